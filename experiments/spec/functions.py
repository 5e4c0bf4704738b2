"""The user's functions that a study names: load each, and check that it can be called."""

import inspect
from collections.abc import Mapping
from typing import Any

from fdcv_experiments.base.errors import StudyError
from fdcv_experiments.user_code.sources import UserCode

from .document import Document, Key


class Functions:
    def __init__(self, document: Document) -> None:
        self.document, self.code = document, UserCode()

    def load(self, reference: str, given: Key, keywords: Mapping[str, Any], key: Key) -> None:
        try:
            self.code = self.code.including(reference, self.document.folder(key))
            signature = inspect.signature(self.code.find(reference))
        except StudyError as error:
            raise self.document.error(key, str(error)) from error
        except ValueError:  # a compiled function need not tell its signature
            return
        try:
            signature.bind(*given, **keywords)
        except TypeError as error:
            call = ", ".join([*given, *(f"{name}=…" for name in keywords)])
            message = f"{reference} cannot be called with ({call}): {error}"
            raise self.document.error(key, message) from error
