"""What the account's spending limits leave for a device."""

import warnings
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation

from vdmec.backends.braket.device import Device
from vdmec.backends.braket.service import Service, ServiceError
from vdmec.errors import VdmecWarning


def dollars_left(service: Service, device: Device) -> float | None:
    """Return the least that any limit leaves, or None if none applies or they cannot be read."""
    # Limits cover neither simulators nor reservations.
    if device.target.currency is None or device.reservation:
        return None
    left, now = [], datetime.now(UTC)
    try:
        for limit in service.spending_limits():
            start, end = limit["timePeriod"]["startAt"], limit["timePeriod"]["endAt"]
            if start <= now <= end:
                used = Decimal(limit["totalSpend"]) + Decimal(limit["queuedSpend"])
                left.append(max(0.0, float(Decimal(limit["spendingLimit"]) - used)))
            else:
                _warn(
                    f"The device has a spending limit for the period from {start:%Y-%m-%d} to "
                    f"{end:%Y-%m-%d}, and Braket may refuse tasks outside it."
                )
    except (ServiceError, KeyError, InvalidOperation) as error:
        cause = getattr(error, "cause", "The reply about spending limits is incomplete.")
        _warn(
            f"{cause} If the device has a limit, it may stop the booking halfway. "
            "Checking needs the permission braket:SearchSpendingLimits."
        )
    return min(left, default=None)


def _warn(message: str) -> None:
    warnings.warn(message, VdmecWarning, stacklevel=2)
