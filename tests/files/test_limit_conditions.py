import pytest

from appliance.files.toml_file import FileError
from appliance.methods.limits import parse_overrides
from appliance.methods.method import all_methods
from tests.harness import user_limit


def overrides(method, access):
    text = user_limit(method, "obw", max="100 kHz", when={"access": access})
    return parse_overrides(text, "limits.toml", {each.id: each.limit for each in all_methods().values()})


def test_a_limit_may_name_any_access_that_its_method_has():
    legal = all_methods()["telemetry-920"].choices.access
    assert overrides("telemetry-920", list(legal))["telemetry-920"][0].when.access == legal


@pytest.mark.parametrize(("method", "cure"), [("telemetry-920", "cs-5ms"), ("xgp-mobile", "has no access")])
def test_an_access_that_no_radio_can_have_is_refused(method, cure):
    with pytest.raises(FileError, match=rf"limit\[1\]\.when.*{cure}"):
        overrides(method, ["cs5ms"])
