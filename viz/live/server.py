"""Serving the live page to this machine alone."""

import os
import socket
import threading
import webbrowser
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from typing import Any

from tiebout.equilibrium.errors import InputError, TieboutError
from tiebout.scenarios.scenario import ScenarioLike, load_scenario
from tiebout.viz.live.answers import Answers

_HOST, _USUAL_PORT = "127.0.0.1", 8765
_NEEDED = ("starlette", "uvicorn")
_HEADERS = [(b"content-security-policy", b"frame-ancestors 'none'"), (b"cache-control", b"no-store")]
"""The rest of the policy is in the page itself."""


def view(
    scenario: ScenarioLike = "canada-no-transfers",
    *,
    port: int | None = None,
    browser: bool = True,
    on_ready: Callable[[str], object] = print,
) -> None:
    """Serve the live page on this machine until interrupted.

    Parameters
    ----------
    scenario
        The scenario that the page opens with: a bundled name, a file, a dictionary or a `Scenario`.
    port
        By default 8765, or any free one if that is in use.
    browser
        Whether to open the page in the browser.
    on_ready
        Called with the page's address once the server is listening.

    Raises
    ------
    InputError
        If the `view` extra is not installed, the port cannot be used, or the scenario has no households.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.viz.view("canada-oil-bust")  # doctest: +SKIP
    http://127.0.0.1:8765
    """
    if missing := [name for name in _NEEDED if find_spec(name) is None]:
        raise InputError(
            f"The live page needs the `view` extra, and {missing[0]} is not installed.",
            'In the folder that holds Tiebout\'s source, run: pip install ".[view]"',
        )
    import uvicorn

    from tiebout.viz.live.routes import application

    # Whatever is wrong with the scenario is better said here than in the browser.
    answers, closing = Answers(load_scenario(scenario)), threading.Event()
    with _listen(port) as listener, ThreadPoolExecutor(1) as worker:
        port = listener.getsockname()[1]
        guarded = local_only(application(answers, worker, closing), port)
        server = uvicorn.Server(uvicorn.Config(guarded, log_level="warning", lifespan="off", ws="none"))
        # A thread of its own gives the server its own event loop, so this works from a notebook too.
        stopped = threading.Event()

        def serve() -> None:
            try:
                server.run([listener])
            finally:
                stopped.set()

        threading.Thread(target=serve, daemon=True).start()
        try:
            while not server.started:
                if stopped.wait(0.05):
                    raise TieboutError("The live page's server failed to start. Its own message is above.")
            on_ready(f"http://{_HOST}:{port}")
            if browser:
                webbrowser.open(f"http://{_HOST}:{port}")
            while not stopped.wait(0.5):
                pass
        except KeyboardInterrupt:
            pass
        finally:
            closing.set()
            server.should_exit = True
            stopped.wait(5)


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except (OSError, OverflowError) as error:
        if port is None:
            return socket.create_server((_HOST, 0))
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else "Ports run from 0 to 65535"
        raise InputError(f"Port {port} cannot be used. {cause}.", "Choose another, or leave it out.") from None


def local_only(app: Any, port: int) -> Any:
    """Wraps an ASGI application so that it answers only its own page.

    Other sites that are open in the browser can reach loopback too, so the Host and Origin headers are checked.
    """
    hosts = {f"{name}{'' if port == 80 else f':{port}'}" for name in (_HOST, "localhost")}

    async def guarded(scope: dict[str, Any], receive: Any, send: Any) -> None:
        async def send_with_policy(message: dict[str, Any]) -> None:
            if message["type"] == "http.response.start":
                message = message | {"headers": [*message["headers"], *_HEADERS]}
            await send(message)

        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        host = headers.get("host")
        if host in hosts and headers.get("origin", f"http://{host}") == f"http://{host}":
            return await app(scope, receive, send_with_policy)
        await send({"type": "http.response.start", "status": 403, "headers": []})
        await send({"type": "http.response.body"})

    return guarded
