"""A web server on loopback that can misbehave, and that can pass for an S3 endpoint."""

import base64
import re
import threading
from contextlib import contextmanager
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

PAGE = b"<!DOCTYPE html><html><body>Please log in</body></html>"


class Server(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.url = folder, f"http://127.0.0.1:{self.server_port}"
        self.ranges = self.listings = self.lengths = self.versions = self.heads = True
        self.login = self.token = None
        self.refusal = 403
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
        if self.server.versions:
            headers = {"ETag": f'"{stat.st_mtime_ns}"', "Last-Modified": formatdate(stat.st_mtime, usegmt=True)}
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
        if not self.is_allowed(query) or (self.command == "HEAD" and not server.heads):
            return self.reply(server.refusal)
        if "list-type" in query:
            return self.list_bucket(file, query)
        if file.is_dir() and server.listings and "boto" not in self.headers.get("User-Agent", ""):
            links = "".join(f'<a href="{child.name}">.</a>' for child in file.iterdir())
            return self.reply(200, f"<html>{links}</html>".encode(), {"Content-Type": "text/html"})
        if not file.is_file():
            return self.reply(404, b"<Error><Code>NoSuchKey</Code></Error>")
        with server.lock:
            if self.command == "GET":
                server.gets.append(path)
            fault = server.fault(path, server.gets.count(path))
        if fault == "page":
            self.reply(200, PAGE, {"Content-Type": "text/html"})
        elif self.command == "GET" and fault == "drop":
            self.close_connection = True
        elif self.command == "GET" and isinstance(fault, int):
            self.reply(fault)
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
            server.shutdown()
