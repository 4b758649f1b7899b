"""The live page's addresses: the page itself, and one for each of its `Answers`."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor
from threading import Event

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from tiebout.viz.live.answers import Answers
from tiebout.viz.live.form import Draft
from tiebout.viz.live.messages import FormError
from tiebout.viz.pages import asset, page
from tiebout.viz.report import replay_script

_SCRIPTS = ("fields", "form", "pinning", "live")
"""The files of `assets/live`. They are joined in this order, and can use all of the replay's."""


def live_html() -> str:
    script = replay_script("{\n" + "\n".join(asset(f"live/{name}.js") for name in _SCRIPTS) + "}\n")
    body = f"{asset('live/form.html')}<div id='result'>{asset('replay/page.html')}</div>{script}"
    return page("Tiebout", body, asset("replay/replay.css") + asset("live/live.css"), has_server=True)


def application(answers: Answers, worker: Executor, closing: Event) -> Starlette:
    """`worker` has one thread, which does all the computing. Setting `closing` stops any run that is under way."""

    async def compute(request: Request, work: Callable[[Event], Response]) -> Response:
        """A run is stopped when the page gives up on it, so that it does not hold up the next answer."""
        stop = Event()
        job = asyncio.wrap_future(worker.submit(work, stop))
        while (await asyncio.wait([job], timeout=0.1))[1]:
            if closing.is_set() or await request.is_disconnected():
                stop.set()
        try:
            return job.result()
        except FormError as error:
            return JSONResponse({"messages": error.messages}, 422)

    def posted(work: Callable[[Draft, Event], Response]) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            try:
                draft = Draft.model_validate_json(await request.body())
            except (ValidationError, ClientDisconnect):
                return JSONResponse({"messages": {"": "The form could not be read. Press Start again."}}, 400)
            return await compute(request, lambda stop: work(draft, stop))

        return endpoint

    async def form(request: Request) -> Response:
        return await compute(request, lambda _: JSONResponse(answers.form(request.query_params.get("name"))))

    async def home(_: Request) -> Response:
        return HTMLResponse(live_html())

    actions: dict[str, Callable[[Draft, Event], Response]] = {
        "/solve": lambda draft, _: JSONResponse(answers.end_point(draft)),
        "/run": lambda draft, stop: JSONResponse(answers.way_there(draft, stop)),
        "/scenario": lambda draft, _: Response(answers.scenario_file(draft), media_type="application/toml"),
        "/results": lambda draft, stop: Response(answers.archive(draft, stop), media_type="application/zip"),
    }
    routes = [Route(path, posted(work), methods=["POST"]) for path, work in actions.items()]
    return Starlette(routes=[Route("/", home), Route("/form", form), *routes])
