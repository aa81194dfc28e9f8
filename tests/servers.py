"""A web server on loopback that can misbehave, and that can pass for an S3 endpoint or a data repository."""

import base64
import gzip
import hashlib
import json
import re
import threading
from contextlib import contextmanager
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, quote, unquote, urlsplit

PAGE = b"<!DOCTYPE html><html><body>Please log in</body></html>"


class Server(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.url = folder, f"http://127.0.0.1:{self.server_port}"
        self.ranges = self.listings = self.lengths = self.versions = self.heads = True
        self.login = self.token = None
        self.refusal, self.absence, self.retry_after = 403, 404, None
        self.is_gone = self.gzips = self.dates_are_now = False
        self.answers, self.requests = {}, []  # a file, or a status with a body and headers, by path and query
        self.fault = lambda path, count: None  # "cut", "drop", "page" or a status, for a file's count-th GET
        self.gets, self.sent, self.logins, self.lock = [], 0, set(), threading.Lock()

    def handle_error(self, request, client_address):
        """Clients hang up on answers that they do not need."""


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *arguments):
        pass

    def reply(self, status, body=b"", headers=None, cut=False):
        self.send_response(status)
        for name, value in (headers or {}).items():
            self.send_header(name, value)
        if self.server.lengths:
            self.send_header("Content-Length", str(len(body)))
        self.close_connection = cut or not self.server.lengths
        self.end_headers()
        if self.command == "GET":
            body = body[: len(body) // 2] if cut else body
            with self.server.lock:
                self.server.sent += len(body)
            self.wfile.write(body)

    def is_allowed(self, query):
        login, given = self.server.login, self.headers.get("Authorization")
        self.server.logins.add(given)
        has_login = login is None or given == f"Basic {base64.b64encode(login.encode()).decode()}"
        return has_login and self.server.token in (None, *query.get("token", []))

    def list_bucket(self, bucket, query):
        prefix, folders, items = query.get("prefix", [""])[0], set(), []
        for file in sorted(path for path in bucket.rglob("*") if path.is_file()):
            key = file.relative_to(bucket).as_posix()
            if key.startswith(prefix) and "delimiter" in query and "/" in key[len(prefix) :]:
                folders.add(key[: key.index("/", len(prefix)) + 1])
            elif key.startswith(prefix):
                items.append(f"<Contents><Key>{key}</Key><Size>{file.stat().st_size}</Size></Contents>")
        items += [f"<CommonPrefixes><Prefix>{folder}</Prefix></CommonPrefixes>" for folder in folders]
        self.reply(
            200, f"<ListBucketResult><KeyCount>{len(items)}</KeyCount>{''.join(items)}</ListBucketResult>".encode()
        )

    def send_file(self, file, cut):
        content, stat, headers = file.read_bytes(), file.stat(), {}
        if self.server.dates_are_now:
            headers = {"Last-Modified": formatdate(usegmt=True)}
        elif self.server.versions:
            headers = {"ETag": f'"{stat.st_mtime_ns}"', "Last-Modified": formatdate(stat.st_mtime, usegmt=True)}
        if self.server.gzips:
            content, headers["Content-Encoding"] = gzip.compress(content, 1, mtime=0), "gzip"
        wanted = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        if not wanted or not self.server.ranges:
            return self.reply(200, content, headers, cut)
        start, stop = int(wanted[1]), min(int(wanted[2] or len(content)) + 1, len(content))
        headers["Content-Range"] = f"bytes {start}-{stop - 1}/{len(content)}"
        self.reply(206, content[start:stop], headers, cut)

    def do_GET(self):
        server, parts = self.server, urlsplit(self.path)
        path, query, fault = unquote(parts.path).strip("/"), parse_qs(parts.query), None
        file = server.folder / path
        if server.is_gone:  # a connection that was kept open
            self.close_connection = True
            return None
        server.requests.append(unquote(self.path))
        answer = server.answers.get(unquote(self.path))
        if isinstance(answer, tuple):
            return self.reply(*answer)
        file = answer or file
        if not self.is_allowed(query) or (self.command == "HEAD" and not server.heads):
            return self.reply(server.refusal)
        if "list-type" in query:
            return self.list_bucket(file, query)
        if file.is_dir() and server.listings and "boto" not in self.headers.get("User-Agent", ""):
            links = "".join(f'<a href="{child.name}">.</a>' for child in file.iterdir())
            return self.reply(200, f"<html>{links}</html>".encode(), {"Content-Type": "text/html"})
        if not file.is_file():
            return self.reply(server.absence, b"<Error><Code>NoSuchKey</Code></Error>")
        with server.lock:
            if self.command == "GET":
                server.gets.append(path)
            fault = server.fault(path, server.gets.count(path))
        if fault == "page":
            self.reply(200, PAGE, {"Content-Type": "text/html"})
        elif self.command == "GET" and fault == "drop":
            self.close_connection = True
        elif self.command == "GET" and isinstance(fault, int):
            self.reply(fault, headers={"Retry-After": server.retry_after} if server.retry_after else {})
        else:
            self.send_file(file, self.command == "GET" and fault == "cut")

    do_HEAD = do_GET


@contextmanager
def serving(folder):
    with Server(folder) as server:
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
        try:
            yield server
        finally:
            server.is_gone = True
            server.shutdown()


def _md5(file):
    return hashlib.md5(file.read_bytes()).hexdigest()


def _zenodo(server, doi, number, files):
    listed = []
    for name, file in files.items():
        path = f"/api/records/{number}/files/{name}/content"
        server.answers[path] = file
        links = {"self": server.url + quote(path)}
        listed.append({"key": name, "size": file.stat().st_size, "checksum": f"md5:{_md5(file)}", "links": links})
    server.answers[f"/doi/{doi}"] = (302, b"", {"Location": f"/records/{number}"})
    return f"/doi/{doi}", f"/api/records/{number}", {"id": number, "doi": f"10.5281/zenodo.{number}", "files": listed}


def _figshare(server, doi, number, files):
    listed, version = [], re.search(r"\.v(\d+)$", doi)
    for place, (name, file) in enumerate(files.items()):
        server.answers[path := f"/files/{number}{place}"] = file
        listed.append({"id": place, "name": name, "size": file.stat().st_size, "computed_md5": _md5(file)})
        listed[-1]["download_url"] = server.url + path
    page = f"/articles/dataset/Made_up/{number}" + (f"/{version[1]}" if version else "")
    api = f"/v2/articles/{number}" + (f"/versions/{version[1]}" if version else "")
    server.answers[f"{api}/files?page=1&page_size=1000"] = (200, json.dumps(listed).encode())
    return page, api, {"files": listed[:10]}


def _dataverse(server, doi, number, files):
    listed = []
    for place, (name, file) in enumerate(files.items()):
        folder, _, name = name.rpartition("/")
        path, checksum = f"/api/access/datafile/{number}{place}", hashlib.sha1(file.read_bytes()).hexdigest()
        entry = {"id": f"{number}{place}", "filename": name, "filesize": file.stat().st_size}
        if name.endswith(
            ".csv"
        ):  # it is served as a table of the repository's making, unless the original is asked for
            server.answers[path], path = (200, b"another\ttable\n"), f"{path}?format=original"
            entry.update(filename=name[:-3] + "tab", originalFileName=name, originalFileFormat="text/csv")
            entry.update(originalFileSize=entry["filesize"], filesize=14)
        server.answers[path] = file
        listed.append({"dataFile": {**entry, "checksum": {"type": "SHA-1", "value": checksum}}})
        listed[-1].update({"directoryLabel": folder} if folder else {})
    api = f"/api/datasets/:persistentId?persistentId=doi:{doi}"
    return f"/citation?persistentId=doi:{doi}", api, {"data": {"latestVersion": {"files": listed}}}


def publish(server, doi, files, number=None):
    """Have the server resolve a DOI to a look-alike of a record, with these files by name."""
    repository = _zenodo if "zenodo" in doi else _figshare if "figshare" in doi else _dataverse
    number = number or int(max(re.findall(r"\d+", doi.partition("/")[2]), key=len))
    page, api, record = repository(server, doi, number, files)
    server.answers[f"/{doi}"] = (302, b"", {"Location": server.url + page})
    server.answers[api] = (200, json.dumps(record).encode())


@contextmanager
def repository(folder, monkeypatch):
    """A server that gridrf takes for the resolver of DOIs and for every repository, with an empty cache."""
    monkeypatch.setattr("gridrf.read.fetch.remote.failures.PAUSES", (0, 0, 0, 0))
    monkeypatch.setenv("GRIDRF_CACHE", str(folder / "cache"))
    with serving(folder) as server:
        monkeypatch.setenv("GRIDRF_DOI_RESOLVER", server.url)
        monkeypatch.setenv("GRIDRF_FIGSHARE_API", f"{server.url}/v2")
        yield server
