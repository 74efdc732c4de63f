"""The settings of the study with one outcome for each person, and of its resting features."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator

from paineeg.config.base import Count, Folds, Positive, Protocols, Section, Texts
from paineeg.config.studies import Study

Model = Literal["ridge", "lasso", "selected"]


class Rest(Section):
    seconds: Annotated[int, Field(ge=10, multiple_of=2)] = 30
    """Seconds of everyone's clean rest that give their connectivity. Who has less is left out."""
    eyes: Literal["closed", "open"] | None = None
    """The rest to use. By default that with closed eyes, if anyone has it."""
    alpha: tuple[Positive, Positive] = (7, 13)
    """Range in Hz of the alpha peak and of its centre of gravity."""

    @field_validator("alpha")
    @classmethod
    def _is_a_range(cls, alpha: tuple[float, float]) -> tuple[float, float]:
        if alpha[1] < alpha[0] + 1:
            raise ValueError("give [lowest, highest], at least 1 Hz apart")
        return alpha

    def of_features(self) -> dict[str, Any]:
        """The settings that change the resting features, without those of a study."""
        return self.model_dump(include=set(Rest.model_fields))


class Biomarker(Rest, Study):
    recipe = {"rate": 250}
    cohort_size = 40
    designs = ()
    within_people = False

    protocols: Protocols = ["subject"]
    inner_folds: Folds | None = 3
    subject_folds: Folds | None = 5
    repeats: Count = 5
    """Times that the people are dealt into new folds."""
    methods: Annotated[list[Model], Field(min_length=1)] = list(get_args(Model))
    """The models. The first is primary."""
    columns: Texts | None = None
    """The features to use, such as `[paf]`. By default all."""
