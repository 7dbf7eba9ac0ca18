"""Kernels that sum vessels by métier, and share each métier's catch and costs back out."""

import numpy as np

from ..zones.compiled import exact_kernel, kernel_part, unsigned, vector_kernel
from .columns import COST, EFFORT, LANDINGS, REVENUE, TAX


@vector_kernel
def weigh(rates: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """(target, zone) money per unit of effort, from (target, species, zone) catch rates and (species, zone) prices."""
    targets, species, zones = rates.shape
    value = np.zeros((targets, zones))
    for t in range(targets):
        for s in range(species):
            for z in range(zones):
                value[t, z] += rates[t, s, z] * prices[s, z]
    return value


@vector_kernel
def land(
    catchability: np.ndarray, rates: np.ndarray, power: np.ndarray, price: np.ndarray, duty: np.ndarray
) -> tuple[np.ndarray, ...]:
    """(species, zone) catch and (species,) sales; then the (target, zone) mass, value and tax of a unit of power."""
    targets, species, zones = rates.shape
    catch, sales = np.zeros((species, zones)), np.zeros(species)
    mass, gross, levied = np.zeros((targets, zones)), np.zeros((targets, zones)), np.zeros((targets, zones))
    for t in range(targets):
        for s in range(species):
            caught, sold = zones if catchability[t, s] > 0 else 0, 0.0
            for z in range(caught):
                catch[s, z] += power[t, z] * rates[t, s, z]
                sold += power[t, z] * rates[t, s, z] * price[s, z]
            for z in range(caught):
                mass[t, z] += rates[t, s, z]
                gross[t, z] += rates[t, s, z] * price[s, z]
                levied[t, z] += rates[t, s, z] * duty[s, z]
            sales[s] += sold
    return catch, sales, mass, gross, levied


@exact_kernel
def tally(
    target: np.ndarray,
    zone: np.ndarray,
    effort: np.ndarray,
    skill: np.ndarray,
    total: np.ndarray,
    power: np.ndarray,
) -> None:
    total[:] = 0
    power[:] = 0
    for v in range(len(target)):
        total[target[v], zone[v]] += effort[v]
        power[target[v], zone[v]] += effort[v] * skill[v]


@exact_kernel
def book(
    target: np.ndarray,
    zone: np.ndarray,
    port: np.ndarray,
    size: np.ndarray,
    skill: np.ndarray,
    effort: np.ndarray,
    moved: np.ndarray,
    mass: np.ndarray,
    gross: np.ndarray,
    levied: np.ndarray,
    unit_cost: np.ndarray,
    effort_tax: np.ndarray,
    steaming: np.ndarray,
    port_distance: np.ndarray,
    crew_share: float,
    fixed_cost: float,
    accounts: np.ndarray,
    by_port: np.ndarray,
) -> None:
    """Add one step to the (vessel, account) and (port, account) books. Tables are (target, zone), per unit effort."""
    for v in range(len(target)):
        t, z, p, spent = target[v], zone[v], port[v], effort[v]
        power = spent * skill[v]
        landings, revenue = power * mass[t, z], power * gross[t, z]
        tax = power * levied[t, z] + spent * effort_tax[t, z]
        cost = fixed_cost * size[v] + crew_share * revenue + tax
        if spent > 0:
            cost += spent * (unit_cost[t, z] * (1 + moved[v]) + steaming[t, z] * port_distance[p, z])
        _enter(accounts, unsigned(v), spent, landings, revenue, cost, tax)
        _enter(by_port, p, spent, landings, revenue, cost, tax)


@kernel_part
def _enter(
    books: np.ndarray, row: int, effort: float, landings: float, revenue: float, cost: float, tax: float
) -> None:
    books[row, EFFORT] += effort
    books[row, LANDINGS] += landings
    books[row, REVENUE] += revenue
    books[row, COST] += cost
    books[row, TAX] += tax


@exact_kernel
def by_target(
    target: np.ndarray, zone: np.ndarray, effort: np.ndarray, skill: np.ndarray, rates: np.ndarray
) -> np.ndarray:
    """(target, species) catch, at these (target, species, zone) rates."""
    catch = np.zeros(rates.shape[:2])
    for v in range(len(target)):
        for s in range(rates.shape[1]):
            catch[target[v], s] += effort[v] * skill[v] * rates[target[v], s, zone[v]]
    return catch
