"""One process at one sample size: its draws, and what its checkpoints depend on."""

from dataclasses import dataclass

from fdcv_experiments.base.digest import digest
from fdcv_experiments.draws.processes import Draws, Process
from fdcv_experiments.draws.streams import Streams
from fdcv_experiments.model.study import StudyMethod
from fdcv_experiments.user_code.sources import UserCode

from .fingerprint import build_fingerprint


@dataclass(frozen=True)
class Setting:
    """Everything that decides a replication's series, but for its number."""

    seed: int
    process: Process
    n: int
    code: UserCode

    def draw(self, replications: range) -> Draws:
        streams = Streams(digest(self.seed, self.process.identity(), self.n), replications)
        return self.process.draw(streams, self.n, self.code)

    def fingerprint(self, method: StudyMethod) -> str:
        """Changes with anything that could change this method's fits in this setting."""
        references = [method.function, *(each.function for each in self.process.functions())]
        return digest(
            build_fingerprint(),
            [self.seed, self.process.model_dump(), self.n],
            [method.function or method.estimator, method.options],
            [self.code.fingerprint(reference) for reference in references if reference],
        )
