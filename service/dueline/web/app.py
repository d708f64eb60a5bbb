"""The HTTP routes."""

from collections.abc import Mapping

from fastapi import FastAPI

from dueline.runtime.client import PlantClient
from dueline.runtime.service import Service
from dueline.web.probes import probe_routes


def create_app(service: Service, plants: Mapping[str, PlantClient], token: str | None) -> FastAPI:
    # FastAPI's documentation pages load from a CDN, which a shop floor may not reach.
    app = FastAPI(title="Dueline", docs_url=None, redoc_url=None)
    app.include_router(probe_routes(service, plants, token))
    return app
