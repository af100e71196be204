"""The Spyne service model, and in `wcf` the machinery that serves it as WCF would."""

from ees_soap.api import spyne_compat

spyne_compat.install()
