"""Add the data items of ERDS layout 2, and record which rows each loaded matrix column decided."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0007"
down_revision = "0006"

CODE = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
JSON = sa.JSON().with_variant(JSONB(), "postgresql")

NEW_ITEMS = {
    "metering_points": """
        domestic_premises_indicator mhhs_indicator mhhs_indicator_efd distributor_dip_id
        disconnection_efd supplier_dip_id metering_service_mpid metering_service_dip_id
        metering_service_efd metering_service_etd annual_consumption annual_consumption_efd
        annual_consumption_quality_indicator assigned_mdr_mpid assigned_mdr_efd
        customer_direct_contract_ds_exists customer_direct_contract_ds_mpid
        customer_direct_contract_ds_dip_id customer_direct_contract_ms_exists
        customer_direct_contract_ms_mpid customer_direct_contract_ms_dip_id data_service_mpid
        data_service_efd data_service_dip_id duos_tariff_id duos_tariff_id_efd
        market_segment_indicator market_segment_indicator_efd data_service_etd
    """,
    "meters": "installing_supplier_dip_id map_dip_id meter_manufacturer",
    "relationships": "primary_mpan_mhhs_indicator secondary_mpan_mhhs_indicator",
}

EARLIER_MATRIX_ROWS = """
    mpan_core address_line_1 address_line_2 address_line_3 address_line_4 address_line_5
    address_line_6 address_line_7 address_line_8 address_line_9 postcode trading_status
    trading_status_efd profile_class profile_class_efd meter_timeswitch_class
    meter_timeswitch_class_efd line_loss_factor line_loss_factor_efd
    standard_settlement_configuration standard_settlement_configuration_efd energisation_status
    gsp_group_id gsp_group_efd data_aggregator_mpid data_aggregator_efd data_collector_mpid
    data_collector_efd supplier_mpid supplier_efd energisation_status_efd meter_operator_mpid
    meter_operator_efd measurement_class measurement_class_efd green_deal_in_effect smso_mpid
    smso_efd dcc_service_flag dcc_service_flag_efd ihd_status ihd_status_efd smets_version
    distributor_mpid metered_indicator metered_indicator_efd metered_indicator_etd consumer_type
    domestic_consumer_indicator relationship_status_indicator rmp_state rmp_state_efd
    css_supplier_mpid css_supply_start_date energy_direction energy_direction_efd
    energy_direction_etd connection_type connection_type_efd connection_type_etd mpancore
    meter_serial_number meter_install_date meter_type map_mpid installing_supplier_mpid esme_id
    meter_location register_digits related.primary_mpan related.primary_type
    related.primary_reference related.primary_relationship_reference related.primary_supplier
    related.primary_efd related.primary_etd related.secondary_mpan related.secondary_type
    related.secondary_reference related.secondary_relationship_reference
    related.secondary_supplier related.secondary_efd related.secondary_etd
    associated.import_mpan_core associated.export_mpan_core associated.association_efd
    associated.association_etd rel.mpan_core rel.updated_date rel.address_source rel.uprn
    rel.secondary_name rel.primary_name rel.street_2 rel.street_1 rel.locality_2 rel.locality_1
    rel.town rel.postcode rel.logical_status rel.language rel.organisation rel.address_type
    rel.confidence_score rel.classification rel.latitude rel.longitude css.mpan_core
    css.event_type css.event_date css.event_status css.fuel_type css.registration_id
    css.registration_status css.registration_status_from_date css.supplier_mpid
    css.supplier_role css.supply_start_date css.domestic_premises_indicator
    css.registration_active_date css.registration_inactive_date gdcc.mpan_core
    gdcc.is_registered_supplier gdcc.registered_supplier_mpid gdcc.supply_start_date
    gdcc.green_deal_status gdcc.green_deal_qualified gdcc.switch_notices market.participant
    market.company market.role market.ofaf market.permission market.sanction market.green-deal
    market.commercial-alliance market.regulatory-alliance market.parameter market.reference
    gas.mprn gas.address_line_1 gas.address_line_2 gas.address_line_3 gas.address_line_4
    gas.address_line_5 gas.address_line_6 gas.address_line_7 gas.address_line_8
    gas.address_line_9 gas.postcode gas.meter_serial_number gas.ldz_id gas.market_sector_code
    gas.transporter gas.transporter_type gas.network_name gas.network_owner_effective_date
    gas.smets gas.first_smets_installation_date gas.installing_gas_supplier gas.smso
    gas.smso_effective_date gas.transition_supply_meter_point gas.supply_meter_point_status
    gas.meter_type gas.meter_capacity gas.number_of_dials gas.imperial_indicator
    gas.interruption_contract_exists gas.site_confirmed gas.uprn gas.ihd_install_status
    gas.dcc_service_flag gas.dcc_service_flag_effective_date gas.current_supplier
    gas.incoming_supplier gas.act_owner gas.mam_id gas.mpaq gas.aggregated_meter gas.link_code
    gas.nomination_type gas.reading_frequency gas.bypass_fitted gas.previous_supplier
    gas.supply_point_number gas.confirmation_effective_date gas.confirmation_reference_number
    gas.shipper gas.annual_quantity_ndm gas.annual_quantity_dm gas.end_user_category
    gas.standard_offtake_quantity_ndm gas.standard_offtake_quantity_dm
    gas.standard_hourly_quantity gas.priority_consumer_id gas.exit_zone gas.bottom_stop_soq
    gas.device_type gas.fitted_date gas.manufacturer gas.model gas.units gas.correction_factor
    gas.year_of_manufacture gas.device_status gas.location gas.emergency_contact_title
    gas.emergency_contact_forename gas.emergency_contact_surname gas.emergency_contact_job_title
    gas.emergency_contact_number gas.emergency_contact_type gas.asset_history gas.case_desk
    ireland.market_messages ireland.case_desk search_by_mpan search_by_address
    search_by_rel_address search_by_serial search_by_participant gas.search_by_mprn
    gas.search_by_address gas.search_by_serial
"""


def upgrade() -> None:
    for table, names in NEW_ITEMS.items():
        for name in names.split():
            op.add_column(table, sa.Column(name, sa.Text))
    decided = op.create_table(
        "matrix_decided_rows",
        sa.Column("name", CODE, primary_key=True),
        sa.Column("granted", JSON, nullable=False),
    )
    roles = op.get_bind().scalars(sa.text("SELECT name FROM matrix_columns"))
    rows = sorted(EARLIER_MATRIX_ROWS.split())
    op.bulk_insert(decided, [{"name": role, "granted": rows} for role in roles])
