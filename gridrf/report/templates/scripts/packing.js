// Reading the arrays that report/explorer/packing.py wrote, which explains their form.

const LEAST_POWER = -290;

async function unpackIntegers(text) {
  const deflated = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = bytes.length / 4;
  const integers = new Int32Array(count);
  for (let k = 0, sum = 0; k < count; k++) {
    const step = bytes[k] | (bytes[count + k] << 8) | (bytes[2 * count + k] << 16) | (bytes[3 * count + k] << 24);
    sum += (step >>> 1) ^ -(step & 1);
    integers[k] = sum;
  }
  return integers;
}

async function unpackNumbers(text, digits) {
  const first = 10 ** (digits - 1);
  const ranks = await unpackIntegers(text);
  return new Float64Array(ranks).map((rank) => {
    if (rank === 0) return NaN;
    if (rank === 1) return 0;
    const above = Math.abs(rank) - 2;
    const leading = Math.sign(rank) * (first + (above % (9 * first)));
    const power = Math.floor(above / (9 * first)) + LEAST_POWER - digits + 1;
    return power < 0 ? leading / 10 ** -power : leading * 10 ** power;
  });
}
