"""The route that plays the past months of uploaded reports."""

from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import ConfigDict

from app.api.access import needs
from app.api.routing import UploadRoute
from app.api.uploads import options_of, received, upload_body
from app.schemas.backtest import Backtest, BacktestOptions
from app.services.planning import backtests

_SPREADSHEET = {"spend": 9000, "revenue": 36000, "low": 35500, "high": 36200}
_DIFFERENCE = {"middle": 0.05, "low": 0.01, "high": 0.1, "luck": 0.02, "verdict": "better"}
_COMPARISON = {
    "you": {"spend": 9000, "revenue": 36000},
    **dict.fromkeys(("spreadsheet", "keen_spreadsheet"), _SPREADSHEET),
    "adpace": {"spend": 8980, "revenue": 37800, "low": 36360, "high": 39600},
    **dict.fromkeys(("over_you", "over_spreadsheet", "over_keen_spreadsheet"), _DIFFERENCE),
    "steered_spend": 8400,
}
_EXAMPLE: Any = {
    "currency": "EUR",
    "summary": ["It was behind the spreadsheet in 0 of 1 simulated month."],
    "total": _COMPARISON,
    "months": [_COMPARISON | {"starts_on": "2026-06-01", "ends_on": "2026-06-30", "campaigns": 7}],
    "skipped": [],
    "assumptions": [
        {
            "elasticity": 0.65,
            "room": "some",
            "description": "Twice the spend earns 57% more. Campaigns could spend 2 times as much.",
            "spreadsheet": 36000,
            "keen_spreadsheet": 36000,
            "adpace": 37800,
        }
    ],
    "forecast_check": None,
    "advice_check": {"weeks": 5, "clear_cases": 12, "absurd": []},
    "notes": [],
    "warnings": [],
}


class BacktestOut(Backtest):
    __doc__ = Backtest.__doc__
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})


router = APIRouter(tags=["Plans"], route_class=UploadRoute)


@router.post("/backtests", response_model=BacktestOut, openapi_extra=upload_body(BacktestOptions))
@needs("editor")
async def make_backtest(request: Request) -> Response:
    """Simulate the reports' past months and check forecasts and advice. Nothing is stored."""
    async with received(request) as upload:
        result = await backtests.backtest_json(upload.reports, options_of(upload, BacktestOptions))
    return Response(result, media_type="application/json")
