"""A gas site that has every item which the industry's APIs show, and its audit."""

from tests.support.participants.gas import MPRN

IN_PARTS = {
    "Address Line 1": "",
    "Address ID": "8001",
    "Sub Building Name": "FLAT 2",
    "House Name": "ST JOHN'S HOUSE",
    "House Number": "7",
    "PO Box Number": "12",
    "Dependent Street": "BACK ROW",
    "Street": "MILL LANE",
    "Double Dependent Locality": "NETHER END",
    "Dependent Locality": "SHINCLIFFE",
    "Post Town": "DURHAM",
    "County": "WEARSIDE",
    "Delivery Point Alias": "THE BAKERY",
}
# Each is a column, its cell, and the member of Supply Point Enquiry that shows it.
DETAILS = [
    line.split("|")
    for line in """\
UPRN|100|uprn
Incoming Supplier|THD|incoming_supplier
Withdrawal Status|W1|supply_point_withdrawal_status
Network Owner Effective Date|2020-01-01|network_owner_effective_from_date
SMSO Effective Date|2020-01-02|sms_operating_entity_efd
DCC Service Flag Effective Date|2020-01-03|dcc_service_flag_efd
First SMETS Installation Date|2020-01-04|first_smets_installation_date
IHD Install Status|I1|ihd_install_status
AMR Indicator|A1|amr_indicator
IGT Transportation Charge Rate|0.25|igt_transportation_charge_rate
IGT Transportation Charge Rate Type|R1|igt_transportation_charge_rate_type
IGT Charging Methodology|M1|igt_charging_methodology
CSEP Offtake Quantity|101|csep_supply_point_offtake_quantity
Previous Supplier|OLD|previous_supplier_short_code
Priority Consumer ID|P1|priority_consumers_indicator
CSEP Max Annual Quantity|102|csep_max_annual_quantity
Original Annual Quantity|103|original_supply_meter_point_annual_quantity
CSEP ID|CS1|csep_id
Imperial Indicator|I2|meter_imperial_indicator
Device Status|D1|meter_device_status
AMR Service Provider|A2|amr_sp
DCC Service Flag|D2|dcc_service_flag
Interruption Contract Exists|I3|interruption_contract_exists
Installing Gas Supplier|INS|installing_supplier_id
Isolation Status|I4|isolation_status
MAM ID|MMA|mam_short_code
Standard Hourly Quantity|104|supply_meter_point_shq
Class|2|class
Current Supplier|NEW|current_supplier
Twin Stream Site Indicator|T1|twin_stream_site_indicator
LDZ ID|NO|ldz_id
Market Sector Code|I|market_sector_code
Meter Capacity|6|meter_capacity
Meter Mechanism Code|CR|meter_mechanism
Supply Meter Point Status|LI|meter_point_status
MPAQ|73201|annual_quantity
Meter Serial Number|G4A1|msn
Formula Year Annual Quantity|105|formula_year_annual_quantity
SMSO|SMS|smso_id
Meter Type|U|meter_type
Formula Year Offtake Quantity|106|formula_year_offtake_quantity
Shipper|SHA|shipper_short_code
End User Category|E1|end_user_category_code
Confirmation Reference Number|CR1|confirmation_reference_number*
Confirmation Effective Date|2026-03-02|confirmation_effective_date*
Meter Read Batch Frequency|W|meter_read_batch_frequency*
Minimum Annual Quantity|107|supply_meter_point_current_year_minimum_annual_quantity*
Manufacturer|M2|meter_manufacturer*
Fitted Date|2020-01-05|meter_installation_date*
Units|10|meter_units*
Location|32|meter_location*
Correction Factor|1.02264|correction_factor*
Gas Act Owner|S|gas_act_owner
MAM Effective Date|2020-01-06|meter_asset_manager_effective_date*
Model|M3|meter_model*
Year of Manufacture|2019|meter_year_of_manufacture*
Link Code|F|meter_link_code
End User Category Identifier|E2|end_user_category_identifier
Exit Zone|NO1|exit_zone
Prospective Formula Year Offtake Quantity|108|smp_prospective_formula_year_soq
Prospective Formula Year Annual Quantity|109|smp_prospective_formula_year_aq
Prospective Formula Year Effective Date|2027-04-01|smp_prospective_formula_year_effective_date
Convertor Indicator|C1|convertor_indicator""".splitlines()
]
STARRED = {member[:-1] for *_, member in DETAILS if member.endswith("*")}
EVERYTHING = IN_PARTS | {column: cell for column, cell, _ in DETAILS}
EVERYTHING |= {"Transporter": "GTA", "Number of Dials": "5", "SMETS": "SMETS2"}
EVERYTHING |= {"Standard Offtake Quantity NDM": "40", "Standard Offtake Quantity DM": "2.5"}
EVERYTHING |= {"Incoming Supplier Effective Date": "08/04/2026"}


def audited(product, mprn=MPRN):
    lines = product.run("audit", mprn).stdout.splitlines()[1:]
    return [line.partition("GetGasSupplyPoints, ")[2].split("  ")[0] for line in lines]
