"""The pages for people: at `/`, and under `/ui`."""

from app.dashboard import assets, budgets, planning, sign_in, sites

ROUTERS = (budgets.router, sites.router, planning.router, sign_in.router, assets.router)
