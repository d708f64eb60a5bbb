"""The HTTP routes."""

from fastapi import FastAPI
from fastapi.responses import JSONResponse

from dueline.runtime.health import Health


def create_app(health: Health) -> FastAPI:
    # FastAPI's documentation pages load from a CDN, which a shop floor may not reach.
    app = FastAPI(title="Dueline", docs_url=None, redoc_url=None)

    @app.get("/health")
    async def read_health() -> JSONResponse:
        """200 while ingest and the planner of every plant make progress, else 503."""
        status = health.status()
        body = {"status": status, "plants": health.plants()}
        return JSONResponse(body, status_code=200 if status == "ok" else 503)

    return app
