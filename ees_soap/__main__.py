from ees_soap.cli.main import ees

ees(prog_name="ees")
