"""What a newer OpenAPI document takes away from a client of an older one."""

LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems")
UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def breaks(old, new):
    def choices(schema, document):
        if "$ref" in schema:
            return choices(
                document["components"]["schemas"][schema["$ref"].split("/")[-1]], document
            )
        return [one for part in schema.get("anyOf", ()) for one in choices(part, document)] or [
            schema
        ]

    def compare(where, before, after, sent):
        """What was sent must still be taken. What is now answered must have been possible."""
        olds, news = choices(before, old), choices(after, new)
        for schema in olds if sent else news:
            kind = schema.get("type")
            twin = next((one for one in (news if sent else olds) if one.get("type") == kind), None)
            if twin is None:
                yield f"{where}: {kind} is {'no longer taken' if sent else 'new'}"
            else:
                yield from compare_twins(where, *((schema, twin) if sent else (twin, schema)), sent)

    def compare_twins(where, before, after, sent):
        if "enum" in after and not set(before.get("enum", [object()])) <= set(after["enum"]):
            yield f"{where}: a value is gone"
        for limit in (*LOWER, *UPPER) if sent else ():
            sign = 1 if limit in UPPER else -1
            if limit in after and sign * after[limit] < sign * before.get(limit, sign * 1e999):
                yield f"{where}: {limit} is tighter"
        for rule in ("pattern", "format", "default") if sent else ():
            if after.get(rule) != before.get(rule) and (rule in after or rule == "default"):
                yield f"{where}: {rule} differs"
        if sent and after.get("additionalProperties") is False is not before.get(
            "additionalProperties"
        ):
            yield f"{where}: unknown fields are refused"
        was, now = set(before.get("required", ())), set(after.get("required", ()))
        yield from (
            f"{where}.{name}: required differs" for name in (now - was if sent else was - now)
        )
        for name, field in before.get("properties", {}).items():
            if name not in after.get("properties", {}):
                yield f"{where}.{name} is gone"
            else:
                yield from compare(f"{where}.{name}", field, after["properties"][name], sent)
        if "items" in before:
            yield from compare(f"{where}[]", before["items"], after.get("items", {}), sent)

    for path, methods in old["paths"].items():
        for method, before in methods.items():
            if after := new["paths"].get(path, {}).get(method):
                for sent, part in {True: _request, False: _answers}.items():
                    yield from compare(f"{method} {path}", part(before), part(after), sent)
            else:
                yield f"{method} {path} is gone"


def _request(operation):
    """Its parameters and its body, as the fields of one object."""
    body = operation.get("requestBody", {})
    parts = {one["name"]: one for one in operation.get("parameters", ())}
    parts |= {kind: body | content for kind, content in body.get("content", {}).items()}
    required = [name for name, part in parts.items() if part.get("required")]
    return {
        "properties": {name: part["schema"] for name, part in parts.items()},
        "required": required,
    }


def _answers(operation):
    return {
        "properties": {
            f"{status} {kind}": content.get("schema", {})
            for status, answer in operation["responses"].items()
            for kind, content in answer.get("content", {"": {}}).items()
        }
    }
