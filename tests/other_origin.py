"""A server on a loopback port of its own, which a browser takes for another site."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit


@contextmanager
def other_origin():
    """Its `answers` has, for each path, JSON or a function from the query to an address to redirect to."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.asked.append((self.path, self.headers))
            # The handler's own `path` forgives a doubled slash, which a provider does not.
            address = urlsplit(server.url + self.requestline.split()[1])
            answer = server.answers.get(address.path)
            self.send_response(404 if answer is None else 302 if callable(answer) else 200)
            if callable(answer):
                self.send_header("Location", answer(dict(parse_qsl(address.query))))
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(b"" if callable(answer) else json.dumps(answer).encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.answers, server.asked = f"http://127.0.0.1:{server.server_port}", {}, []
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def identity_provider():
    """An issuer whose sign-in is on a second origin, which passes the browser on to a third."""
    with other_origin() as issuer, other_origin() as sign_in, other_origin() as federated:
        issuer.answers = {
            "/.well-known/openid-configuration": {
                "authorization_endpoint": f"{sign_in.url}/authorization",
                "token_endpoint": f"{issuer.url}/token",
                "userinfo_endpoint": f"{issuer.url}/userinfo",
            },
            "/token": {"access_token": "invented"},
            "/userinfo": {
                "sub": "1",
                "preferred_username": "visitor",
                "email": "visitor@example.org",
                "email_verified": True,
                "staff_role": "examiner",
            },
        }
        sign_in.answers = {"/authorization": lambda query: f"{federated.url}/?{urlencode(query)}"}
        federated.answers = {
            "/": lambda query: f"{query['redirect_uri']}?code=invented&state={query['state']}"
        }
        yield issuer
