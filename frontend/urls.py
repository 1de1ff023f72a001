from django.urls import path, re_path, register_converter
from django.urls.converters import IntConverter
from django.views.generic import RedirectView

from frontend import home
from frontend.accounts import notifications, start, units
from frontend.accounts import views as organisation
from frontend.applications import changes, examining, steps, trials, undo
from frontend.claims import views as claims
from frontend.equipment import certifications, fcc_ids
from frontend.equipment import views as equipment
from frontend.findings import views as findings
from frontend.licences import build_out, calendar, duties, sites
from frontend.networks import files as network_files
from frontend.networks import uploads as network_uploads
from frontend.networks import views as network
from frontend.records import actions, downloads, maps
from frontend.records import views as records
from frontend.reference import views as reference
from frontend.register import views as register
from frontend.stations import editing, grid_edits, site_page, uploads, workbench
from frontend.terms import agreements


class IdConverter(IntConverter):
    regex = "[0-9]{1,18}"


register_converter(IdConverter, "id")

urlpatterns = [
    path("", home.home, name="home"),
    path("queue/", home.queue, name="queue"),
    path("queue/figures/", home.figures_of_queue, name="queue-figures"),
    path("inbox/", home.inbox, name="inbox"),
    path("records/", home.records, name="records"),
    path("applications/", RedirectView.as_view(url="/records/"), name="applications"),
    path("favicon.ico", RedirectView.as_view(url="/static/clearband/icon.svg"), name="icon"),
    # An organisation's whole network
    path("network/", network.network, name="network"),
    path("network/map.geojson", network.network_map, name="network-map"),
    path("network/terrain/", network.terrain, name="network-terrain"),
    path("network/lawful/", network.lawful, name="network-lawful"),
    path("network/upload/", network_uploads.send, name="network-upload"),
    path("network/upload/<slug:key>/", network_uploads.preview, name="network-preview"),
    re_path(
        r"^network/sites\.(?P<file_format>xlsx|geojson|kml)$", network_files.download, name="network-file"
    ),
    # A record
    path("applications/<id:record_id>/", records.record_page, {"kind": "application"}, name="application"),
    path("licences/<id:record_id>/", records.record_page, {"kind": "licence"}, name="licence"),
    path("records/<id:record_id>/stations/", workbench.of_record, name="record-stations"),
    path("records/<id:record_id>/stations.json", workbench.rows, name="station-rows"),
    path("records/<id:record_id>/sites/<id:station_id>/", site_page.site, name="site"),
    path("records/<id:record_id>/compare/", records.comparison, name="record-compare"),
    path("records/<id:record_id>/changes/", changes.all_changes, name="record-changes"),
    path("records/<id:record_id>/changes.geojson", changes.change_map, name="record-change-map"),
    path("records/<id:record_id>/audit/", records.audit, name="record-audit"),
    path("records/<id:record_id>/map.geojson", maps.record_map, name="record-map"),
    path("records/<id:record_id>/attachments/<id:attachment_id>/", records.attachment, name="attachment"),
    path("records/<id:record_id>/attachments/<id:attachment_id>/remove/", actions.detach, name="detach"),
    *(
        path(f"records/<id:record_id>/{kind}.pdf", downloads.pdf, {"kind": kind}, name=kind)
        for kind in ("authorisation", "letter", "exhibit", "green-bank", "arecibo")
    ),
    path("records/<id:record_id>/grant/", examining.grant, name="grant"),
    path("records/<id:record_id>/reviews/", examining.reviews, name="reviews"),
    path("records/<id:record_id>/do/<slug:name>/", actions.on_record, name="record-action"),
    *(
        path(f"{kind}s/<id:term_id>/do/<slug:name>/", actions.on_term, {"kind": kind}, name=f"{kind}-action")
        for kind in actions.TERM_PAGES
    ),
    # A licence's working life
    path("licences/<id:record_id>/stage/", sites.stage, name="stage"),
    path("applications/<id:record_id>/service/", sites.service, name="service"),
    path("records/<id:record_id>/duties/", duties.duties, name="duties"),
    path("records/<id:record_id>/duties/structure/", duties.use_structure, name="use-structure"),
    path("licences/<id:record_id>/build-out/", build_out.overview, name="build-out"),
    path("licences/<id:record_id>/coverage.geojson", build_out.coverage_map, name="coverage-map"),
    path("licences/<id:record_id>/coverage.pdf", build_out.exhibit, name="coverage"),
    path("calendar/", calendar.dates, name="calendar"),
    path("calendar.ics", calendar.feed, name="calendar-feed"),
    # Findings
    path("records/<id:record_id>/poll/", findings.poll, name="poll"),
    path("records/<id:record_id>/findings/", findings.all_of_a_check, name="record-findings"),
    path("records/<id:record_id>/check-runs/", findings.check_runs, name="check-runs"),
    path("check-runs/<id:run_id>/", findings.check_run, name="check-run"),
    path("findings/<id:finding_id>/", findings.finding, name="finding"),
    path("findings/<id:finding_id>/<slug:name>.png", findings.plot, name="plot"),
    # The guided application
    path("applications/new/", steps.new, name="application-new"),
    path("applications/new/channels/", steps.new_channels, name="application-new-channels"),
    path("applications/<id:record_id>/edit/", steps.resume, name="step-resume"),
    path("applications/<id:record_id>/area/", steps.area, name="step-area"),
    path("applications/<id:record_id>/channels/", steps.channels, name="step-channels"),
    path("applications/<id:record_id>/stations/", workbench.step, name="step-stations"),
    path("applications/<id:record_id>/stations/change/", grid_edits.change, name="station-change"),
    path("undo/", undo.undo, name="undo"),
    path("applications/<id:record_id>/stations/paste/", grid_edits.paste, name="station-paste"),
    path("applications/<id:record_id>/remedies/", grid_edits.remedy, name="remedies"),
    path("applications/<id:record_id>/stations/edit/", editing.edit, name="station-edit"),
    path("applications/<id:record_id>/stations/remove/", editing.remove, name="station-remove"),
    path("applications/<id:record_id>/stations/upload/", uploads.send_stations, name="station-upload"),
    path("applications/<id:record_id>/stations/upload/<slug:key>/", uploads.stations, name="station-preview"),
    path(
        "applications/<id:record_id>/stations/upload/<slug:key>/map.geojson",
        uploads.station_map,
        name="upload-map",
    ),
    path("applications/<id:record_id>/equipment/", steps.equipment, name="step-equipment"),
    path("applications/<id:record_id>/claim/", claims.claim, name="claim"),
    path("applications/<id:record_id>/claim/withdraw/", claims.withdraw, name="claim-withdraw"),
    path("applications/<id:record_id>/transfer/", steps.transfer, name="step-transfer"),
    path("applications/<id:record_id>/sign/", steps.sign, name="step-sign"),
    re_path(r"^station-template\.(?P<file_format>csv|xlsx)$", editing.template, name="station-template"),
    # Before filing
    path("precheck/", trials.precheck, name="precheck"),
    path("build/", trials.build, name="build"),
    path("build/map.geojson", trials.build_geojson, name="build-map"),
    path("build/point/", trials.build_point, name="build-point"),
    path("public-data/", reference.public_data, name="public-data"),
    path("records/<id:record_id>/terrain/", reference.terrain_of_record, name="record-terrain"),
    # The organisation
    path("start/", start.start, name="start"),
    path("organisations/", organisation.overview, name="organisations"),
    path("organisations/new/", organisation.new, name="organisation-new"),
    path("organisations/<id:organisation_id>/invite/", organisation.invite, name="invite"),
    path("organisations/<id:organisation_id>/members/<id:user_id>/", organisation.member, name="member"),
    path("invitations/<id:invitation_id>/accept/", organisation.accept_invitation, name="invitation-accept"),
    path("invitations/<id:invitation_id>/cancel/", organisation.cancel_invitation, name="invitation-cancel"),
    path("units/", units.choose, name="units"),
    path("notifications/", notifications.choose, name="notifications"),
    path("tokens/", organisation.tokens, name="tokens"),
    path("tokens/<id:token_id>/revoke/", organisation.revoke_token, name="token-revoke"),
    path("agreements/", agreements.agreement_list, name="agreements"),
    path("agreements/new/", agreements.propose, name="agreement-new"),
    path("agreements/<id:agreement_id>/", agreements.agreement, name="agreement"),
    path("agreements/<id:agreement_id>/map.geojson", agreements.agreement_map, name="agreement-map"),
    path("equipment/", equipment.overview, name="equipment"),
    path("equipment/fcc-ids/", fcc_ids.give, name="equipment-fcc-ids"),
    path("certifications/", certifications.overview, name="certifications"),
    path("certifications/new/", certifications.new, name="certification-new"),
    path("certifications/<id:certification_id>/", certifications.detail, name="certification"),
    path(
        "certifications/<id:certification_id>/withdraw/",
        certifications.withdraw,
        name="certification-withdraw",
    ),
    path("equipment/new/", equipment.new, name="equipment-new"),
    path("equipment/<id:equipment_id>/", equipment.detail, name="equipment-detail"),
    path("equipment/<id:equipment_id>/rename/", equipment.rename, name="equipment-rename"),
    path("equipment/<id:equipment_id>/stability/", uploads.send_stability, name="equipment-stability"),
    path("equipment/<id:equipment_id>/stability/<slug:key>/", uploads.stability, name="stability-preview"),
    path("equipment/<id:equipment_id>/traces/new/", equipment.trace, name="equipment-trace"),
    path(
        "equipment/<id:equipment_id>/traces/<id:trace_id>/withdraw/",
        equipment.withdraw_trace,
        name="trace-withdraw",
    ),
    # The public
    path("register/", register.search, {"kind": "licences"}, name="register"),
    path("register/applications/", register.search, {"kind": "applications"}, name="register-applications"),
    path("register/chart/", register.chart, name="register-chart"),
    path("register/map/", register.map_page, name="register-map"),
    path("register/map.geojson", register.map_data, name="register-map-data"),
    re_path(
        r"^register/(?P<kind>licences|applications)\.(?P<file_format>csv|geojson|kml)$",
        register.download,
        name="register-download",
    ),
    re_path(r"^outlines/(?P<level>states|counties|countries)\.geojson$", maps.outlines, name="outlines"),
    path("outlines/places.json", maps.place_names, name="places"),
]
