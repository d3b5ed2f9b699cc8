"""What /docs fills in, sent from the top of the page to its end."""

import re

from tests.calls import ok

NEEDS_MORE = (
    "/plans|/backtests|/draft|/reports$|/unlisted/|patch .*/daily-budgets"  # a report
    "|/platforms/|/campaigns/"  # an ad account
    "|/resend|patch .*/alerts"  # somewhere to send to
)


def test_the_examples_work_in_order_on_an_empty_service(api):
    document = ok(api.get("/openapi.json"))
    tags = [tag["name"] for tag in document["tags"] if tag["description"]]
    page = sorted(
        (
            (method, path, one)
            for path, all in document["paths"].items()
            for method, one in all.items()
        ),
        key=lambda entry: tags.index(*entry[2]["tags"]),
    )
    answers = {}
    for method, path, operation in page:
        if re.search(NEEDS_MORE, f"{method} {path}"):
            continue
        given = {"path": {}, "query": {}}
        for parameter in operation.get("parameters", ()):
            if "example" in parameter:
                given[parameter["in"]][parameter["name"]] = parameter["example"]
        model = re.search(r"schemas/(\w+)", str(operation.get("requestBody")))
        body = model and document["components"]["schemas"][model[1]]["examples"][0]
        url = path.format(**given["path"])
        answers[f"{method.upper()} {path}"] = api.request(
            method, url, params=given["query"], json=body
        )
    assert {call: one.text for call, one in answers.items() if not one.is_success} == {}

    four = re.findall(r"^\d\. `(.*?)`", document["info"]["description"], re.M)
    assert [*four, "GET /state"] == [*answers][:5]
    decision = answers["POST /sites/{site_id}/frame-complete"].json()
    assert (decision["frame"], decision["replayed"], decision["investment"] > 0) == (2, False, True)
    assert [decision] == document["components"]["schemas"]["DecisionOut"]["examples"]
