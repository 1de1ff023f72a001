"""The portal takes a zipped shapefile, and names a file that it cannot read."""

from django.core.files.uploadedfile import SimpleUploadedFile

from tests.compliance.files.test_map_files import layer, zipped
from tests.frontend.stations.test_uploads import Desk


def send(desk, name, data):
    file = SimpleUploadedFile(name, data)
    return desk._drawn(desk.browser.post(desk.start, {"file": file}, follow=True))


def test_a_zipped_shapefile_is_saved(registry):
    desk = Desk(registry)
    assert "The file is a PDF" in send(desk, "sites.pdf", b"%PDF-1.7")
    fields = {"Site": "", "Class": "base", "Freq_MHz": 940.425, "ERP_W": 50, "Emission": "45K0F1D"}
    send(desk, "sites.zip", zipped(layer("sites", ("Ridge", [-72.6, 41.7]), fields=fields)))
    desk.post()
    assert desk.saved == [("Ridge", "base", 50)]
