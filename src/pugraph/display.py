"""The hook through which a notebook shows a result."""


class Displayable:
    """Mixin that hands notebook display to the presentation layer, loaded on first use."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        from pugraph.present.notebook import to_html

        return to_html(self)
