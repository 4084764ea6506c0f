"""Only the browser that was given the key may ask anything, and only from our own page."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self';"
        " base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    key: str
    port: int

    @property
    def cookie(self) -> str:
        return f"twin-{self.port}"  # a browser shares a host's cookies among its ports

    def _is_key(self, text: str | None) -> bool:
        return secrets.compare_digest((text or "").encode(errors="replace"), self.key.encode())

    def _refusal(self, request: Request) -> str | None:
        host = request.headers.get("host", "")
        if host not in (f"127.0.0.1:{self.port}", f"localhost:{self.port}"):
            return "This server answers only at the address that twin serve printed."
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return "This request comes from another site."
        is_ours = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        if self._is_key(request.query_params.get("key")) or (
            is_ours and self._is_key(request.cookies.get(self.cookie))
        ):
            return None
        return "The key is missing or old. Open the whole address that twin serve printed."

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)

        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if not refusal and self._is_key(request.query_params.get("key")):
                    headers.append("set-cookie", f"{self.cookie}={self.key}; Path=/; HttpOnly; SameSite=Strict")
            await send(message)

        refusal = self._refusal(request)
        await (PlainTextResponse(refusal, 403) if refusal else self.app)(scope, receive, marked)
