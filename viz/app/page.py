"""The Solara page. Each Vue component is given plain data, and answers with one `act` event."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import solara

from . import map_view, views
from .server import SCENARIO_SETTING
from .session import Session

Act = Callable[..., None]


@solara.component_vue("toolbar.vue", vuetify=False)
def Toolbar(view: Any, reply: int, event_act: Act) -> None: ...


@solara.component_vue("controls.vue", vuetify=False)
def Controls(view: Any, event_act: Act) -> None: ...


@solara.component_vue("maps.vue", vuetify=False)
def Maps(sea: Any, view: Any, event_act: Act) -> None: ...


@solara.component_vue("bars.vue", vuetify=False)
def Bars(view: Any) -> None: ...


@solara.component_vue("tabs.vue", vuetify=False)
def Tabs(names: list[str], chosen: str, event_act: Act) -> None: ...


@solara.component_vue("charts.vue", vuetify=False)
def Charts(view: Any) -> None: ...


@solara.component_vue("web.vue", vuetify=False)
def Webs(view: Any) -> None: ...


@solara.component_vue("vessel.vue", vuetify=False)
def Vessel(view: Any) -> None: ...


@solara.component_vue("replicates.vue", vuetify=False)
def Replicates(view: Any, event_act: Act) -> None: ...


def panel(session: Session, act: Act) -> list[Any]:
    tab = session.view["tab"]
    if tab == "Trends":
        return [Charts(view=views.trends(session))]
    if tab == "Food web":
        return [Webs(view=views.food_web(session))]
    view = views.vessel(session) if tab == "Vessel" else views.replicates(session)
    main = Vessel(view=view) if tab == "Vessel" else Replicates(view=view, event_act=act)
    return [main, *(Bars(view=bars) for bars in view["bars"])]


@solara.component
def Page() -> Any:
    session = solara.use_memo(lambda: Session(os.environ.get(SCENARIO_SETTING, "north-sea")), [])
    replies, set_replies = solara.use_state(0)
    sea = solara.use_memo(
        lambda: map_view.chart_of_sea(session), [id(session.tracks[1]), session.what_if, session.base]
    )
    solara.use_effect(lambda: session.cancel, [])
    session.changed = lambda: set_replies(lambda count: count + 1)

    def act(request: list[Any], buffers: Any = None) -> None:
        """A request is an action and its details. An upload's details are its files' names."""
        action, *details = request
        if action.startswith("upload"):
            details = [dict(zip(details, map(bytes, buffers or ()), strict=False))]
        session.act(action, *details)
        session.changed()

    def area(name: str, *children: Any) -> Any:
        return solara.Div(classes=[f"metier-{name}"], children=list(children))

    tabs = Tabs(names=["Trends", "Food web", "Vessel", "Replicates"], chosen=session.view["tab"], event_act=act)
    return area(
        "app",
        solara.Title("Métier"),
        solara.Style(Path(__file__).with_name("app.css").read_text("utf-8")),
        Toolbar(view=views.toolbar(session), reply=replies, event_act=act),
        Controls(view=views.controls(session), event_act=act),
        area("top", Maps(sea=sea, view=map_view.maps_now(session), event_act=act), Bars(view=views.winners(session))),
        area("bottom", tabs, area("panel", *panel(session, act))),
    )


@solara.component
def Layout(children: Any = ()) -> Any:
    """In place of Solara's own, which adds a bar."""
    return solara.Div(children=list(children))
