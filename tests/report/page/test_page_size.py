import io
import zlib
from base64 import b64decode
from decimal import Decimal
from itertools import accumulate

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from PIL import Image

from builders import CH4, grid, noise
from gridrf.report.explorer.packing import pack_numbers
from gridrf.report.pictures import Picture


def unpacked(text, digits):
    planes = np.frombuffer(zlib.decompress(b64decode(text)), np.uint8).reshape(4, -1)
    steps = [int.from_bytes(bytes(each), "little") for each in planes.T]
    for rank in accumulate(-(step + 1) // 2 if step % 2 else step // 2 for step in steps):
        power, leading = divmod(abs(rank) - 2, 9 * 10 ** (digits - 1))
        size = Decimal(leading + 10 ** (digits - 1)).scaleb(power - 290 - digits + 1)
        yield {0: None, 1: 0}.get(rank, size.copy_sign(rank))


@given(st.lists(st.floats(), min_size=1), st.sampled_from([4, 6]))
@example([9.99951, 1e-15, -1e308, 1e308, 0.001, 1000.0, -10050.0, 5e-324], 6)
@example([9.99951, -0.099996, 0.0], 4)
def test_a_packed_number_is_off_by_at_most_half_of_its_last_digit(values, digits):
    for value, back in zip(values, unpacked(pack_numbers(values, digits), digits), strict=True):
        if not np.isfinite(value):
            assert back is None
        elif abs(value) < 1e-290:
            assert back == 0
        else:
            assert abs(back - Decimal(value)) <= Decimal("0.500001").scaleb(Decimal(value).adjusted() - digits + 1)


def test_a_global_run_of_noise_with_large_figures_stays_under_5_mb(run_without_figures, monkeypatch):
    png = io.BytesIO()
    Image.fromarray(np.random.default_rng(0).integers(0, 255, (500, 1000, 3), np.uint8)).save(png, "png")
    pictures = [Picture(f"map-{k}", "noise", png.getvalue(), True) for k in range(3)]
    monkeypatch.setattr("gridrf.report.output_files.Writing.pictures", pictures)
    ch4 = grid(noise(0, 0.001), CH4, lat=(-90, 90), lon=(-180, 180), step=0.5)
    scenarios = {f"cut {k}": {"from": 2001, "inputs": {"ch4": {"scale": k / 7}}} for k in range(1, 4)}
    recipe = {"method": "impulse", "inputs": {"ch4": ch4}, "years": [2000, 2002], "scenarios": scenarios}
    page = (run_without_figures({**recipe, "regions": "countries"}) / "report.html").read_bytes()
    assert 3e6 < len(page) < 5e6
    assert page.count(b'<img class="wide"') == 3
