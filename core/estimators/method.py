"""What sfviewer knows about an estimation method. No code reads anything from a method's name."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from ..base.progress import Progress
from ..data.settings import Settings
from .estimate import Estimate
from .parameters import BETA, FEATURES, LAMBDA0, Parameter
from .priors import KernelRecipe
from .workspace import Data, Workspace

Kind = Literal["ridge", "baseline", "learned", "plug-in", "given"]


@dataclass(frozen=True)
class Method:
    """One estimation method: how to fit it, and which parameters it has.

    Parameters
    ----------
    name, label : str
        The name that users type, and the one that they read.
    subtitle : str
        What the method does, in a few plain words.
    kind : {"ridge", "baseline", "learned", "plug-in", "given"}
        KRR or RFF; another method of the paper; our extension; a user's own method; or a result
        that was computed elsewhere.
    data : {"moving", "stationary"}
        The microphones that it fits.
    fit : callable
        Makes an `Estimate` from a workspace, settings and a progress callback.
    parameters : tuple of Parameter, optional
        Everything that changes its result.
    prior : callable, optional
        Gives the kernel for some settings, if the method is a Gaussian process with a fixed kernel.
    portable : bool, optional
        Whether another process has it too. One that a script has registered is not.
    takes_any : bool, optional
        Whether it also takes parameters that it does not declare, as ``**parameters`` does.

    Examples
    --------
    >>> from sfviewer.core.estimators import METHODS
    >>> METHODS["rff-m"].data, METHODS["rff-m"].values(Settings(features=8))
    ('moving', {'lambda0': 0.001, 'features': 8, 'seed': 0})
    """

    name: str
    label: str
    subtitle: str
    kind: Kind
    data: Data
    fit: Callable[[Workspace, Settings, Progress], Estimate]
    parameters: tuple[Parameter, ...] = ()
    prior: Callable[[Settings], KernelRecipe] | None = None
    portable: bool = True
    takes_any: bool = False

    @property
    def uses_lambda(self) -> bool:
        """Whether it has the shared λ0."""
        return LAMBDA0 in self.parameters

    @property
    def uses_beta(self) -> bool:
        """Whether it has the shared β, and with it a direction η and further lobes."""
        return BETA in self.parameters

    @property
    def uses_features(self) -> bool:
        """Whether it has the shared number of random features, and with it a seed."""
        return FEATURES in self.parameters

    @property
    def used_settings(self) -> list[str]:
        """The names of the fields of `Settings` that change this method's result."""
        names = (each.name if each.shared else "parameters" for each in self.parameters)
        return ["parameters"] if self.takes_any else list(dict.fromkeys(names))

    @property
    def title(self) -> str:
        """The label for lists and tables, which marks a method that is not from the paper."""
        marks = {"learned": " (our extension)", "plug-in": " (plug-in)"}
        return self.label + marks.get(self.kind, "")

    def parameter(self, name: str) -> Parameter | None:
        """Return the parameter of this name, or None if the method has none."""
        return next((each for each in self.parameters if each.name == name), None)

    def accepts(self, name: str) -> bool:
        """Return whether a value of this name changes its result."""
        return self.takes_any or self.parameter(name) is not None

    def values(self, settings: Settings) -> dict[str, Any]:
        """Return the value of each of its parameters in `settings`, by name."""
        own = dict(settings.parameters)
        declared = {
            each.name: getattr(settings, each.name)
            if each.shared
            else own.get(each.name, each.default)
            for each in self.parameters
        }
        return declared | own if self.takes_any else declared

    def texts(self, settings: Settings) -> dict[str, str]:
        """Return a text such as "β = 2" for each parameter, by name, but not for η or the seed."""
        values = self.values(settings)
        texts = {
            name: (self.parameter(name) or Parameter(name, None, name, name)).text(value)
            for name, value in values.items()
        }
        return {name: text for name, text in texts.items() if text}

    def label_for(self, settings: Settings) -> str:
        """Return its label, or the name of the given result that it stands for."""
        return settings.result.name if self.kind == "given" and settings.result else self.label

    def caption(self, settings: Settings) -> str:
        """Return its label, followed by its `texts`."""
        return ", ".join([self.label_for(settings), *self.texts(settings).values()])

    def settings(self, start: Settings, /, **values: Any) -> Settings:
        """Return `start` changed to this method, with some `values` by name.

        A value for a field of `Settings` is kept even if the method has no use for it. The own
        parameters of another method are dropped.
        """
        own = dict(start.parameters) if start.method == self.name else {}
        shared = {}
        for name, value in values.items():
            parameter = self.parameter(name)
            if parameter and not parameter.shared:
                own[name] = parameter.checked(value)
            elif self.takes_any:
                own[name] = value
            elif hasattr(start, name):
                shared[name] = value
        defaults = {each.name: each.default for each in self.parameters if not each.shared}
        return replace(
            start, method=self.name, parameters=tuple((defaults | own).items()), **shared
        )
