"""What `licensing.checking.nearby.outline` sets when a record changes, for those already stored."""

from django.db import migrations

OUTLINES = """
    WITH seen AS (
        SELECT record.id, showing.market, showing.counties, base_segments, centre_x, centre_y, radius_km
        FROM licensing_record record
        LEFT JOIN licensing_application ON record_ptr_id = record.id
        JOIN licensing_showing showing ON showing.id IN (showing_id, public_showing_id, remainder_id)
    ), codes AS (
        SELECT id, array_agg(DISTINCT code) AS codes FROM seen, unnest(counties || market) code GROUP BY id
    ), extents AS (
        SELECT id,
               int4range(floor(min(centre_x - radius_km))::int, ceil(max(centre_x + radius_km))::int + 1) AS x,
               int4range(floor(min(centre_y - radius_km))::int, ceil(max(centre_y + radius_km))::int + 1) AS y
        FROM seen WHERE base_segments <> 0 GROUP BY id
    )
    UPDATE licensing_record record SET extent_x = x, extent_y = y, places = codes || ARRAY(
        SELECT DISTINCT ('holder ' || holder)::varchar
        FROM unnest(ARRAY[organisation_id, holder_id, public_holder_id]) holder WHERE holder IS NOT NULL
    )
    FROM codes LEFT JOIN extents USING (id) WHERE codes.id = record.id
"""


class Migration(migrations.Migration):
    dependencies = [("licensing", "0006_shared_stations_and_tallies")]

    operations = [migrations.RunSQL(OUTLINES)]
