"""Prove how far a design can be from the best menu for the slices."""

from dataclasses import dataclass

from stages.core.model.fleet.dispatch import Dispatcher
from stages.core.units import Floats
from stages.design_menu.valuations.branching import branch
from stages.design_menu.valuations.fast import design_fast
from stages.design_menu.valuations.market import Design, SliceMarket, Terms
from stages.design_menu.valuations.relaxation import Relaxation
from stages.design_menu.valuations.search import better_reliabilities, sketch

_WITHIN_GAP = 0.5  # of solver.gap
_YARDSTICK_WITHIN_GAP = 2.25  # a design that is not published needs less of a proof


@dataclass(frozen=True)
class Proven:
    design: Design
    bound_eur_h: float  # on benefit less system cost, for every menu with as many levels


@dataclass(frozen=True)
class Prover:
    dispatcher: Dispatcher
    market: SliceMarket
    relaxed: Relaxation
    base_cost_eur_h: float  # the system's, without households
    gap: float  # solver.gap
    commitment_gap_eur_h: float
    pinned: bool  # the study gives the reliabilities

    def prove(self, design: Design, may_move: bool, within_gap: float = _WITHIN_GAP) -> Proven:
        """If it `may_move`, the design gives way to one at better reliabilities that the proof meets."""
        slack_eur_h = within_gap * self.gap * abs(design.system_cost_eur_h - self.base_cost_eur_h)

        def moved(rival: Floats) -> float:
            nonlocal design
            design = self._better(design, self._designed(rival) if may_move else None)
            return design.surplus_eur_h(self.market)

        bound = branch(self.dispatcher.fleet, self.market, self.relaxed, design, self.pinned, slack_eur_h, moved)
        return Proven(design, bound)

    def best_for_slices(self, published: Design) -> Proven:
        """What the search finds when prices are free to suit the slices: the yardstick for a menu whose are not."""
        reliability = published.reliability
        if not self.pinned:
            sketched = sketch(self.dispatcher.fleet, self.market, self.relaxed.storage_mw)
            reliability = better_reliabilities(sketched, self.market, reliability)
        return self.prove(self._better(published, self._designed(reliability)), not self.pinned, _YARDSTICK_WITHIN_GAP)

    def _designed(self, reliability: Floats) -> Design | None:
        terms = Terms(len(reliability), reliability)
        return design_fast(self.dispatcher, self.market, terms, self.relaxed.storage_mw, self.commitment_gap_eur_h)

    def _better(self, design: Design, other: Design | None) -> Design:
        return max(design, other or design, key=lambda each: each.surplus_eur_h(self.market))
