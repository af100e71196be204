"""Reading one result of an answer."""


def as_dict(pairs):
    return {pair["Key"]: pair["Value"] for pair in pairs}


class Result:
    def __init__(self, content):
        self.errors, parameter_set, self.matches = content.values()
        self.codes = [error["Code"] for error in self.errors]
        self.parameters = [(p["Key"], p["Value"]) for p in parameter_set["Parameters"]]

    @property
    def items(self):
        """Each match's keys and values."""
        return [as_dict(next(iter(match.values()))) for match in self.matches]

    @property
    def item(self):
        assert self.codes == []
        (only,) = self.items
        return only

    @property
    def meters(self):
        (match,) = self.matches
        return [as_dict(meter["MeterDetails"]) for meter in match["Meters"]]

    @property
    def mpans(self):
        if self.matches and "MpanCore" in self.matches[0]:
            return [match["MpanCore"] for match in self.matches]
        return [items["mpan_core"] for items in self.items]
