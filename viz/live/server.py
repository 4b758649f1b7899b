"""Serving the live page to this machine alone."""

import os
import socket
import threading
import warnings
import webbrowser
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from tiebout.equilibrium.errors import InputError, TieboutError
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

_HOST, _USUAL_PORT = "127.0.0.1", 8765
_NEEDED = ("solara", "solara_assets", "altair", "uvicorn")
_CDN = "/_solara/cdn/"
_POLICY = b"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:"

_opened: list[Scenario] = []
"""Solara imports the page by name, so this is how the page learns which scenario to start with."""


def opened() -> Scenario:
    return _opened[-1]


def view(
    scenario: ScenarioLike = "canada-no-transfers",
    *,
    port: int | None = None,
    browser: bool = True,
    on_ready: Callable[[str], object] = print,
) -> None:
    """Serve the live page on this machine until interrupted. `on_ready` is given its address.

    With no `port` it takes 8765, or any free one if that is in use.
    """
    if missing := [name for name in _NEEDED if find_spec(name) is None]:
        raise InputError(
            f"The live page needs the `view` extra, and {missing[0]} is not installed.",
            'In the folder that holds Tiebout\'s source, run: pip install ".[view]"',
        )
    scenario = load_scenario(scenario)
    _ = scenario.markets  # Whatever is wrong with the scenario is better said here than in the browser.
    _opened[:] = [scenario]
    with _listen(port) as listener:
        port = listener.getsockname()[1]
        server = _server(port)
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


def _server(port: int) -> Any:
    """Solara's application, set up to make no outside request.

    Its own launcher is passed over, since that is what asks for Solara's latest version.
    """
    import solara.settings

    solara.settings.main.check_hooks = "off"  # It is a check for developers, and warns of Mesa's own code.
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # This is about sites that embed the page.
    solara.settings.assets.proxy = True  # Otherwise, in an editor's terminal, the browser is sent to a CDN.
    import solara.server.settings as settings

    settings.telemetry.mixpanel_enable = False
    settings.main.mode = "production"
    settings.theme.loader, settings.theme.title, settings.theme.show_banner = "plain", "Tiebout", False
    settings.kernel.cull_timeout = "10m"  # A closed tab's model is freed this soon.
    os.environ["SOLARA_APP"] = "tiebout.viz.live.page:Page"
    import uvicorn
    from solara.server.starlette import app

    guarded = local_only(app, port, settings.assets.proxy_cache_dir)
    return uvicorn.Server(uvicorn.Config(guarded, log_level="warning", timeout_graceful_shutdown=2))


def local_only(app: Any, port: int, assets: Path) -> Any:
    """Wraps an ASGI application so that it answers only its own page, and neither it nor the page looks outside.

    Other sites that are open in the browser can reach loopback too, so the Host and Origin headers are checked.
    """
    hosts = {f"{name}{'' if port == 80 else f':{port}'}" for name in (_HOST, "localhost")}

    async def guarded(scope: dict[str, Any], receive: Any, send: Any) -> None:
        async def send_with_policy(message: dict[str, Any]) -> None:
            if message["type"] == "http.response.start":
                message = message | {"headers": [*message["headers"], (b"content-security-policy", _POLICY)]}
            await send(message)

        if scope["type"] == "lifespan":
            return await app(scope, receive, send)
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        host = headers.get("host")
        foreign = host not in hosts or headers.get("origin", f"http://{host}") != f"http://{host}"
        # Solara would fetch from a CDN any asset that it does not have.
        absent = scope["path"].startswith(_CDN) and not os.path.isfile(assets / scope["path"].removeprefix(_CDN))  # noqa: PTH113
        if not foreign and not absent:
            return await app(scope, receive, send_with_policy)
        if scope["type"] == "websocket":
            return await send({"type": "websocket.close"})
        await send({"type": "http.response.start", "status": 403 if foreign else 404, "headers": []})
        await send({"type": "http.response.body"})

    return guarded
