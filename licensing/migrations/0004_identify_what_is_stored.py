"""Gives ids to the stations and equipment that version 0.1.0 knew by name, and marks what is private.

`licensing.upgrade` then binds each waiver and acceptance to its facts.
"""

from typing import Any

from django.db import migrations

OPEN = ("draft", "submitted", "returned", "active")
APPEND_ONLY = ("station", "pastfinding", "checkrun")

# A family is an application, the licences that came of it, and every application to change one of those.
STATION_IDS = """
    CREATE TEMPORARY TABLE family ON COMMIT DROP AS
    WITH RECURSIVE parent AS (
        SELECT record_ptr_id AS child, coalesce(amends_id, base_licence_id) AS id
        FROM licensing_application WHERE coalesce(amends_id, base_licence_id) IS NOT NULL
        UNION ALL
        SELECT licence_id, application_id FROM licensing_licenceversion
        WHERE number = 1 AND application_id IS NOT NULL
    ), descent AS (
        SELECT id AS record, id AS root FROM licensing_record WHERE id NOT IN (SELECT child FROM parent)
        UNION ALL
        SELECT child, root FROM parent JOIN descent ON descent.record = parent.id
    )
    SELECT * FROM descent;

    CREATE TEMPORARY TABLE family_showing ON COMMIT DROP AS
    SELECT showing, min(root) AS root FROM (
        SELECT id, showing_id FROM licensing_record
        UNION SELECT record_ptr_id, unnest(ARRAY[base_showing_id, remainder_id]) FROM licensing_application
        UNION SELECT application_id, showing_id FROM licensing_revision
        UNION SELECT licence_id, showing_id FROM licensing_licenceversion
        UNION SELECT record_id, (part #>> '{presence,showing}')::uuid
              FROM licensing_checkrun, jsonb_array_elements(inputs -> 'parts') part
    ) AS shown (record, showing) JOIN family USING (record)
    GROUP BY showing;

    CREATE TEMPORARY TABLE known_station ON COMMIT DROP AS
    SELECT root, name, min(id) AS identity
    FROM licensing_station JOIN family_showing ON showing = showing_id GROUP BY root, name;
    CREATE UNIQUE INDEX ON known_station (root, name);
    ANALYZE family, family_showing, known_station;

    UPDATE licensing_station station SET identity = known.identity
    FROM family_showing JOIN known_station known USING (root)
    WHERE showing = station.showing_id AND known.name = station.name;
    UPDATE licensing_station SET identity = id WHERE identity = 0;
    SELECT setval('licensing_station_identity', coalesce(max(id), 0) + 1, false) FROM licensing_station;

    UPDATE licensing_waiver waiver SET station_ids = ARRAY[identity]
    FROM family JOIN known_station known USING (root)
    WHERE record = waiver.record_id AND known.name = waiver.station;
"""

STANDING = """
    standing = CASE WHEN said.waived THEN 'waived' WHEN {accepted} THEN 'accepted'
                    WHEN said.outcome IN ('fail', 'review') THEN 'open' ELSE 'met' END,
    gravity = CASE WHEN said.waived OR {accepted} THEN 2
                   ELSE array_position(ARRAY['fail', 'review', '', 'pass', 'not_applicable'], said.outcome::text) - 1 END
""".format(accepted="said.decision_id IN (SELECT id FROM licensing_reviewdecision WHERE accepted)")

FINDINGS = f"""
    UPDATE licensing_finding said SET {STANDING},
        station_id = CASE said.station WHEN '' THEN 0 ELSE coalesce(
            (SELECT identity FROM known_station known WHERE known.root = family.root AND known.name = said.station),
            nextval('licensing_station_identity')
        ) END
    FROM family WHERE family.record = said.record_id;

    UPDATE licensing_pastfinding said SET {STANDING}, station = finding.station
    FROM licensing_finding finding WHERE finding.id = said.finding_id;

    INSERT INTO licensing_recorddecision (record_id, decision_id)
    SELECT DISTINCT record_id, decision_id FROM licensing_finding JOIN licensing_record record ON record.id = record_id
    WHERE applies AND decision_id IS NOT NULL AND status IN {OPEN};
"""

PRIVACY = """
    UPDATE licensing_checkrun run SET
        items = counts - 'pass' - 'not_applicable',
        is_private = EXISTS (
            SELECT FROM licensing_application
            WHERE record_ptr_id = run.record_id AND (
                inputs #>> '{parts,0,presence,standing}' = 'draft'
                OR purpose <> 'renewal' AND (inputs #>> '{parts,0,presence,showing}')::uuid NOT IN (
                    SELECT showing_id FROM licensing_revision WHERE application_id = run.record_id
                )
            )
        );

    UPDATE licensing_waiver waiver SET is_private = true
    FROM licensing_auditentry ending JOIN licensing_application ON record_ptr_id = ending.record_id
    WHERE ending.verb = 'end_waiver' AND ending.target = 'waiver ' || waiver.id
      AND ending.record_id = waiver.record_id AND NOT EXISTS (
          SELECT FROM licensing_revision WHERE application_id = ending.record_id AND signed_at <= ending.at
      );

    UPDATE licensing_application application SET filed_for_id = CASE
        WHEN purpose <> 'renewal' AND consented_by_id IS NOT NULL THEN revision.holder_id
        ELSE record.organisation_id END
    FROM licensing_record record, licensing_revision revision
    WHERE record.id = application.record_ptr_id AND revision.id = application.revision_id;
    UPDATE licensing_record record SET public_holder_id = filed_for_id FROM licensing_application
    WHERE record_ptr_id = record.id AND public_holder_id IS NOT NULL;

    UPDATE licensing_record record SET held_since = assigned.at
    FROM (
        SELECT record_id, max(at) AS at FROM licensing_auditentry
        WHERE verb = 'reissue' AND summary LIKE '% was assigned.' GROUP BY record_id
    ) assigned WHERE assigned.record_id = record.id;
    WITH followed AS (
        UPDATE licensing_record renewal SET held_since = licence.held_since
        FROM licensing_application application, licensing_revision revision, licensing_record licence
        WHERE record_ptr_id = renewal.id AND purpose = 'renewal' AND licence.id = base_licence_id
          AND revision.id = revision_id AND revision.holder_id <> renewal.organisation_id
        RETURNING renewal.id
    )
    UPDATE licensing_application SET title = '' WHERE record_ptr_id IN (SELECT id FROM followed);
"""

AMENDMENTS = """
    UPDATE licensing_application draft SET filed_as_id = (
        SELECT min(id) FROM licensing_revision WHERE application_id = draft.amends_id AND signed_at >= ending.at
    )
    FROM licensing_auditentry ending
    WHERE ending.record_id = draft.record_ptr_id AND verb = 'discard' AND reason LIKE 'It was filed as an amendment%';
"""

# An organisation that an applicant founded may have had a licence by its name alone.
IMPORTED_HOLDERS = """
    UPDATE licensing_organisation organisation SET is_imported = true
    WHERE id IN (SELECT holder_id FROM licensing_licenceversion WHERE change = 'imported from ULS')
      AND NOT EXISTS (
          SELECT FROM licensing_auditentry JOIN licensing_user founder ON founder.id = actor_id
          WHERE verb = 'found_organisation' AND target = organisation.name AND staff_role <> 'administrator'
      );
"""


def bind_equipment(apps: Any, schema_editor: Any) -> None:
    record_model, equipment_model, use_model = (
        apps.get_model("licensing", name) for name in ("Record", "Equipment", "EquipmentUse")
    )
    ids = {(one.organisation_id, one.name.lower()): one.pk for one in equipment_model.objects.all()}
    fields = "id", "organisation", "showing__equipment_names", "application__remainder__equipment_names"
    uses = []
    for record, organisation, names, kept in record_model.objects.filter(status__in=OPEN).values_list(
        *fields
    ):
        for label, name in {name.lower(): name for name in names + (kept or [])}.items():
            if (organisation, label) not in ids:
                owned = equipment_model.objects.filter(organisation=organisation)
                named = owned.filter(name__iexact=name).first() or owned.create(
                    organisation_id=organisation, name=name, is_listed=False
                )
                ids[organisation, label] = named.pk
            uses.append(use_model(record_id=record, label=label, equipment_id=ids[organisation, label]))
    use_model.objects.bulk_create(uses, 2000)


def _triggers(switch: str) -> migrations.RunSQL:
    return migrations.RunSQL(
        [f"ALTER TABLE licensing_{table} {switch} TRIGGER USER" for table in APPEND_ONLY]
    )


class Migration(migrations.Migration):
    dependencies = [("licensing", "0003_identities_and_grounds")]

    operations = [
        migrations.RunSQL("SET CONSTRAINTS ALL IMMEDIATE"),
        _triggers("DISABLE"),
        migrations.RunSQL(STATION_IDS + FINDINGS + PRIVACY + AMENDMENTS + IMPORTED_HOLDERS),
        migrations.RunPython(bind_equipment),
        _triggers("ENABLE"),
    ]
