import uuid

import django.contrib.auth.models
import django.contrib.auth.validators
import django.contrib.postgres.constraints
import django.contrib.postgres.fields
import django.contrib.postgres.fields.ranges
import django.db.models.deletion
import django.db.models.functions.datetime
import django.db.models.functions.text
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.contrib.postgres.operations import BtreeGistExtension
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        BtreeGistExtension(),
        migrations.CreateModel(
            name="Agreement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("requested", "Requested"),
                            ("proposed", "Proposed"),
                            ("scheduled", "Scheduled"),
                            ("in_force", "In force"),
                            ("denied", "Denied"),
                            ("declined", "Declined"),
                            ("ended", "Ended"),
                            ("expired", "Expired"),
                        ],
                        db_index=True,
                        max_length=12,
                    ),
                ),
                ("starts_on", models.DateField(default=django.utils.timezone.localdate)),
                ("ends_on", models.DateField(blank=True, help_text="The last day in force.", null=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("distance_km", models.FloatField()),
                (
                    "channels",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.SmallIntegerField(), size=None
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Record",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("submitted", "Submitted"),
                            ("returned", "Returned"),
                            ("granted", "Granted"),
                            ("dismissed", "Dismissed"),
                            ("withdrawn", "Withdrawn"),
                            ("active", "Active"),
                            ("cancelled", "Cancelled"),
                            ("expired", "Expired"),
                            ("terminated", "Terminated"),
                        ],
                        db_index=True,
                        max_length=12,
                    ),
                ),
                (
                    "family",
                    models.BigIntegerField(
                        db_index=True,
                        help_text="The record that this one would replace. Relatives never conflict.",
                        null=True,
                    ),
                ),
                (
                    "version",
                    models.IntegerField(
                        default=0, help_text="Rises with every change, so that no edit is lost."
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="AssignedChannel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("channel", models.SmallIntegerField()),
                ("market", models.CharField(max_length=6)),
                (
                    "counties",
                    django.contrib.postgres.fields.ranges.IntegerRangeField(
                        help_text="FIPS codes: one, or all of them."
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Case",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("summary", models.TextField()),
                ("opened_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("closed_at", models.DateTimeField(null=True)),
                ("resolution", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="CountyFile",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("name", models.CharField(max_length=200)),
                ("mta_by_county", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="Equipment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
            ],
            options={
                "verbose_name_plural": "equipment",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("created_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "scope",
                    models.JSONField(
                        default=dict, help_text="What the relay needs to find the records to check again."
                    ),
                ),
                (
                    "concerns",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=30),
                        default=list,
                        help_text="A rough outline of the scope, read until it is relayed.",
                        size=None,
                    ),
                ),
                ("is_bulk", models.BooleanField(default=False)),
                ("awaits_relay", models.BooleanField()),
                ("audience", models.JSONField(default=dict, help_text="Whom the notifier tells.")),
                ("awaits_notifier", models.BooleanField()),
                (
                    "once",
                    models.CharField(
                        blank=True, help_text="Keeps a reminder from repeating.", max_length=100
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "applies",
                    models.BooleanField(
                        default=True, help_text="False once its station or its subject is gone."
                    ),
                ),
                ("outcome", models.CharField(max_length=15)),
                ("rule", models.CharField(max_length=40)),
                ("measured", models.FloatField(null=True)),
                ("limit", models.FloatField(null=True)),
                ("unit", models.CharField(blank=True, max_length=5)),
                ("message", models.TextField()),
                ("remedy", models.TextField(blank=True)),
                ("details", models.JSONField()),
                ("waived", models.BooleanField()),
                ("check_name", models.CharField(max_length=20)),
                (
                    "station",
                    models.CharField(
                        blank=True, help_text="Blank for the filing as a whole.", max_length=200
                    ),
                ),
                ("gravity", models.SmallIntegerField(help_text="Sorts failures first.")),
                ("fingerprint", models.CharField(max_length=32)),
            ],
        ),
        migrations.CreateModel(
            name="Heartbeat",
            fields=[
                ("part", models.CharField(max_length=20, primary_key=True, serialize=False)),
                ("seen_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Invitation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("email", models.EmailField(max_length=254)),
                (
                    "role",
                    models.CharField(choices=[("preparer", "Preparer"), ("signer", "Signer")], max_length=20),
                ),
                ("expires_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("markets", "County file"),
                            ("terrain", "Terrain"),
                            ("uls", "ULS archive"),
                            ("uls_dry_run", "ULS archive, as a dry run"),
                        ],
                        max_length=12,
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("percent", models.IntegerField(default=0)),
                ("attempts", models.IntegerField(default=0)),
                ("summary", models.TextField(blank=True)),
                ("notes", models.JSONField(default=list)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="JobChunk",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("content", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="LicenceVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.IntegerField()),
                ("change", models.CharField(max_length=30)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("submitted", "Submitted"),
                            ("returned", "Returned"),
                            ("granted", "Granted"),
                            ("dismissed", "Dismissed"),
                            ("withdrawn", "Withdrawn"),
                            ("active", "Active"),
                            ("cancelled", "Cancelled"),
                            ("expired", "Expired"),
                            ("terminated", "Terminated"),
                        ],
                        max_length=12,
                    ),
                ),
                ("expires_on", models.DateField()),
                ("effective_on", models.DateField()),
            ],
            options={
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(choices=[("preparer", "Preparer"), ("signer", "Signer")], max_length=20),
                ),
            ],
            options={
                "verbose_name": "role",
            },
        ),
        migrations.CreateModel(
            name="Message",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("text", models.TextField()),
                ("is_internal", models.BooleanField(help_text="A note among examiners.")),
                ("sent_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Notification",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("address", models.CharField(blank=True, max_length=254)),
                ("subject", models.TextField()),
                ("body", models.TextField(blank=True)),
                ("link", models.CharField(blank=True, max_length=100)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("read_at", models.DateTimeField(null=True)),
                (
                    "mail_due_at",
                    models.DateTimeField(help_text="None once sent, or if there is no address.", null=True),
                ),
                ("mail_error", models.TextField(blank=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Organisation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="PastFinding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "applies",
                    models.BooleanField(
                        default=True, help_text="False once its station or its subject is gone."
                    ),
                ),
                ("outcome", models.CharField(max_length=15)),
                ("rule", models.CharField(max_length=40)),
                ("measured", models.FloatField(null=True)),
                ("limit", models.FloatField(null=True)),
                ("unit", models.CharField(blank=True, max_length=5)),
                ("message", models.TextField()),
                ("remedy", models.TextField(blank=True)),
                ("details", models.JSONField()),
                ("waived", models.BooleanField()),
            ],
        ),
        migrations.CreateModel(
            name="RateCount",
            fields=[
                ("key", models.CharField(max_length=100, primary_key=True, serialize=False)),
                ("minute", models.DateTimeField()),
                ("requests", models.IntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="ReferenceVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("rules_version", models.IntegerField(default=0)),
                (
                    "border",
                    models.CharField(
                        choices=[
                            ("land", "The nearest US county outside the service area"),
                            ("outline", "The service area's whole outline, coasts included"),
                        ],
                        default="land",
                        max_length=10,
                    ),
                ),
                ("international_km", models.FloatField(default=120.0)),
                ("return_days", models.IntegerField(default=60)),
                (
                    "tiles",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=64), default=list, size=None
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ReviewDecision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("accepted", models.BooleanField()),
                ("reason", models.TextField()),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.IntegerField()),
                ("is_major", models.BooleanField(default=False)),
                ("signed_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("certification", models.TextField()),
            ],
            options={
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="Showing",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("market", models.CharField(db_index=True, max_length=6)),
                (
                    "counties",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=5),
                        default=list,
                        help_text="Empty for the whole market.",
                        size=None,
                    ),
                ),
                (
                    "channels",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.SmallIntegerField(), size=None
                    ),
                ),
                ("station_count", models.IntegerField()),
                (
                    "equipment_names",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=200), default=list, size=None
                    ),
                ),
                (
                    "channels_touched",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.SmallIntegerField(),
                        help_text="Held, or under or beside an emission.",
                        size=None,
                    ),
                ),
                ("base_segments", models.BigIntegerField()),
                ("centre_x", models.FloatField()),
                ("centre_y", models.FloatField()),
                ("centre_z", models.FloatField()),
                (
                    "radius_km",
                    models.FloatField(
                        help_text="Of a ball, in earth-centred kilometres, that holds the base stations."
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StabilityReport",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("frequency_hz", models.BigIntegerField()),
                ("battery", models.BooleanField(default=False)),
                ("stops_below_c", models.FloatField(null=True)),
                ("stops_above_c", models.FloatField(null=True)),
                (
                    "points",
                    models.JSONField(
                        help_text="Rows of temperature, voltage and frequency, as decimal text."
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="Station",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("kind", models.CharField(max_length=10)),
                ("latitude", models.FloatField(null=True)),
                ("longitude", models.FloatField(null=True)),
                ("haat_m", models.FloatField(null=True)),
                ("border_km", models.FloatField(null=True)),
                ("antenna_height_m", models.FloatField(null=True)),
                ("ground_elevation_m", models.FloatField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="TerrainTile",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("name", models.CharField(max_length=200)),
                ("grid", models.JSONField()),
                (
                    "samples",
                    models.BinaryField(
                        help_text="A compressed .npy file. Workers unpack it once and map it."
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Trace",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("carrier_hz", models.BigIntegerField()),
                ("power_w", models.FloatField(help_text="The transmitter's output power, not ERP.")),
                ("rbw_hz", models.FloatField()),
                ("path_loss_db", models.FloatField()),
                (
                    "points",
                    models.BinaryField(
                        help_text="Little-endian doubles: every frequency, then every level in dBm."
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("withdrawn_at", models.DateTimeField(null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Transmitter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("frequency_hz", models.BigIntegerField()),
                ("erp_w", models.FloatField()),
                ("emission", models.CharField(max_length=9)),
                (
                    "equipment",
                    models.CharField(
                        blank=True, help_text="A name among the organisation's equipment.", max_length=200
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Waiver",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("requested", "Requested"),
                            ("proposed", "Proposed"),
                            ("scheduled", "Scheduled"),
                            ("in_force", "In force"),
                            ("denied", "Denied"),
                            ("declined", "Declined"),
                            ("ended", "Ended"),
                            ("expired", "Expired"),
                        ],
                        db_index=True,
                        max_length=12,
                    ),
                ),
                ("starts_on", models.DateField(default=django.utils.timezone.localdate)),
                ("ends_on", models.DateField(blank=True, help_text="The last day in force.", null=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("check_name", models.CharField(max_length=20)),
                (
                    "station",
                    models.CharField(blank=True, help_text="Blank for every station.", max_length=200),
                ),
                (
                    "paragraphs",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=20),
                        default=list,
                        help_text="Empty for the whole rule.",
                        size=None,
                    ),
                ),
                ("substitute_limit", models.FloatField(null=True)),
                ("justification", models.TextField()),
                ("decision_reason", models.TextField(blank=True)),
                (
                    "origin",
                    models.BigIntegerField(
                        help_text="The waiver that a grant copied this one from.", null=True
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                (
                    "username",
                    models.CharField(
                        error_messages={"unique": "A user with that username already exists."},
                        help_text="Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.",
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="username",
                    ),
                ),
                ("first_name", models.CharField(blank=True, max_length=150, verbose_name="first name")),
                ("last_name", models.CharField(blank=True, max_length=150, verbose_name="last name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email address")),
                (
                    "is_staff",
                    models.BooleanField(
                        default=False,
                        help_text="Designates whether the user can log into this admin site.",
                        verbose_name="staff status",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="Designates whether this user should be treated as active. Unselect this instead of deleting accounts.",
                        verbose_name="active",
                    ),
                ),
                (
                    "date_joined",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="date joined"),
                ),
                (
                    "staff_role",
                    models.CharField(
                        blank=True,
                        choices=[("examiner", "Examiner"), ("administrator", "Administrator")],
                        max_length=20,
                    ),
                ),
                (
                    "is_vouched_for",
                    models.BooleanField(
                        default=False,
                        editable=False,
                        help_text="Made by the operator, so it needs no confirmed e-mail address.",
                    ),
                ),
                ("is_demo", models.BooleanField(default=False, editable=False)),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
            ],
            options={
                "verbose_name": "user",
                "verbose_name_plural": "users",
                "abstract": False,
            },
            managers=[
                ("objects", django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "digest",
                    models.CharField(
                        help_text="SHA-256. The token itself is never stored.", max_length=64, unique=True
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("expires_at", models.DateTimeField(blank=True, null=True)),
                ("revoked_at", models.DateTimeField(blank=True, null=True)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tokens",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Application",
            fields=[
                (
                    "record_ptr",
                    models.OneToOneField(
                        auto_created=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        parent_link=True,
                        primary_key=True,
                        serialize=False,
                        to="licensing.record",
                    ),
                ),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("new", "New licence"),
                            ("modification", "Modification"),
                            ("renewal", "Renewal"),
                            ("assignment", "Assignment"),
                            ("partition", "Partition"),
                            ("disaggregation", "Disaggregation"),
                        ],
                        default="new",
                        max_length=20,
                    ),
                ),
                (
                    "title",
                    models.CharField(
                        blank=True, help_text="The applicant's own label. Never public.", max_length=200
                    ),
                ),
                ("filed_on", models.DateField(null=True)),
                ("respond_by", models.DateField(null=True)),
            ],
            bases=("licensing.record",),
        ),
        migrations.CreateModel(
            name="CheckState",
            fields=[
                (
                    "record",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="check_state",
                        serialize=False,
                        to="licensing.record",
                    ),
                ),
                (
                    "lease",
                    models.UUIDField(
                        help_text="Only the worker that holds it may store a result.", null=True
                    ),
                ),
                ("busy_until", models.DateTimeField(null=True)),
                ("attempts", models.IntegerField(default=0)),
                ("last_error", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="Licence",
            fields=[
                (
                    "record_ptr",
                    models.OneToOneField(
                        auto_created=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        parent_link=True,
                        primary_key=True,
                        serialize=False,
                        to="licensing.record",
                    ),
                ),
                ("call_sign", models.CharField(max_length=10, unique=True)),
                ("granted_on", models.DateField()),
                ("expires_on", models.DateField(help_text="The last day of the term.")),
                (
                    "uls_id",
                    models.BigIntegerField(
                        help_text="The FCC's system identifier, if imported.", null=True, unique=True
                    ),
                ),
                (
                    "uls_action_on",
                    models.DateField(help_text="Keeps an older archive from undoing a newer one.", null=True),
                ),
                ("uls_fingerprint", models.CharField(blank=True, max_length=64)),
            ],
            bases=("licensing.record",),
        ),
        migrations.AddField(
            model_name="record",
            name="examiner",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.CreateModel(
            name="Attachment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("size", models.IntegerField()),
                ("content", models.BinaryField()),
                ("added_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "added_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="attachments",
                        to="licensing.record",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("verb", models.CharField(max_length=50)),
                ("target", models.CharField(max_length=250)),
                ("summary", models.TextField()),
                ("reason", models.TextField(blank=True)),
                ("details", models.JSONField(default=dict)),
                ("is_internal", models.BooleanField(default=False, help_text="Hidden from the applicant.")),
                ("trace_id", models.CharField(max_length=64)),
                (
                    "actor",
                    models.ForeignKey(
                        help_text="None for the system.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="audit",
                        to="licensing.record",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "audit log",
            },
        ),
        migrations.CreateModel(
            name="CheckRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "priority",
                    models.SmallIntegerField(
                        choices=[(0, "Own Change"), (1, "Neighbour"), (2, "Remedy"), (3, "Bulk")]
                    ),
                ),
                ("requested_at", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "cause",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="licensing.auditentry",
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="check_requests",
                        to="licensing.record",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CheckRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "cause_ids",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(),
                        help_text="The audit entries of the changes that led to it.",
                        size=None,
                    ),
                ),
                ("rules_version", models.IntegerField()),
                (
                    "inputs",
                    models.JSONField(
                        help_text="Values, and references to unchanging rows: enough to replay the run."
                    ),
                ),
                ("digest", models.CharField(help_text="Of all its findings.", max_length=32)),
                ("counts", models.JSONField(help_text="Findings by outcome, with waived failures apart.")),
                ("findings_written", models.IntegerField()),
                (
                    "latency_seconds",
                    models.FloatField(help_text="From the earliest cause to the stored result.", null=True),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="check_runs",
                        to="licensing.record",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Condition",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("requested", "Requested"),
                            ("proposed", "Proposed"),
                            ("scheduled", "Scheduled"),
                            ("in_force", "In force"),
                            ("denied", "Denied"),
                            ("declined", "Declined"),
                            ("ended", "Ended"),
                            ("expired", "Expired"),
                        ],
                        db_index=True,
                        max_length=12,
                    ),
                ),
                ("starts_on", models.DateField(default=django.utils.timezone.localdate)),
                ("ends_on", models.DateField(blank=True, help_text="The last day in force.", null=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "requirement",
                    models.CharField(
                        choices=[
                            ("power_limit_w", "Power limit (W ERP)"),
                            ("extra_attenuation_db", "Extra attenuation (dB)"),
                        ],
                        max_length=30,
                    ),
                ),
                ("value", models.FloatField()),
                ("reason", models.TextField()),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="conditions",
                        to="licensing.record",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="countyfile",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="7117d009fe96276402aa271b42a2c843121de9f1",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_ed959",
                    table="licensing_countyfile",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="event",
            name="entry",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="event", to="licensing.auditentry"
            ),
        ),
        migrations.AddField(
            model_name="finding",
            name="record",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="findings",
                to="licensing.record",
            ),
        ),
        migrations.AddField(
            model_name="finding",
            name="run",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.checkrun",
            ),
        ),
        migrations.AddField(
            model_name="invitation",
            name="invited_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="job",
            name="started_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="jobchunk",
            name="job",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="chunks", to="licensing.job"
            ),
        ),
        migrations.AddField(
            model_name="membership",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="memberships",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="message",
            name="author",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="message",
            name="record",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="messages", to="licensing.record"
            ),
        ),
        migrations.AddField(
            model_name="notification",
            name="event",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="licensing.event"
            ),
        ),
        migrations.AddField(
            model_name="notification",
            name="user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="inbox",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="record",
            name="holder",
            field=models.ForeignKey(
                help_text="Who holds the licence, or would after a grant.",
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="record",
            name="organisation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="records",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="record",
            name="public_holder",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.organisation",
            ),
        ),
        migrations.AddConstraint(
            model_name="organisation",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("name"),
                name="organisation_name_is_unique",
                violation_error_message="That name is taken.",
            ),
        ),
        migrations.AddField(
            model_name="membership",
            name="organisation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="memberships",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="licenceversion",
            name="holder",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="licensing.organisation"
            ),
        ),
        migrations.AddField(
            model_name="invitation",
            name="organisation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="invitations",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="equipment",
            name="organisation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="equipment",
                to="licensing.organisation",
            ),
        ),
        migrations.AddField(
            model_name="agreement",
            name="counterparty",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="licensing.organisation"
            ),
        ),
        migrations.AddField(
            model_name="agreement",
            name="proposer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="licensing.organisation"
            ),
        ),
        migrations.AddField(
            model_name="pastfinding",
            name="finding",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="past", to="licensing.finding"
            ),
        ),
        migrations.AddField(
            model_name="pastfinding",
            name="run",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.checkrun",
            ),
        ),
        migrations.AddField(
            model_name="referenceversion",
            name="county_file",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.countyfile",
            ),
        ),
        migrations.AddField(
            model_name="reviewdecision",
            name="examiner",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="pastfinding",
            name="decision",
            field=models.ForeignKey(
                db_index=False,
                help_text="Lapses with the figures.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.reviewdecision",
            ),
        ),
        migrations.AddField(
            model_name="finding",
            name="decision",
            field=models.ForeignKey(
                db_index=False,
                help_text="Lapses with the figures.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.reviewdecision",
            ),
        ),
        migrations.AddField(
            model_name="revision",
            name="holder",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="licensing.organisation"
            ),
        ),
        migrations.AddField(
            model_name="revision",
            name="signed_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="revision",
            name="showing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="licensing.showing"
            ),
        ),
        migrations.AddField(
            model_name="record",
            name="public_showing",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.showing",
            ),
        ),
        migrations.AddField(
            model_name="record",
            name="showing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="licensing.showing"
            ),
        ),
        migrations.AddField(
            model_name="licenceversion",
            name="showing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="licensing.showing"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="showing",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="297d3578b589609af71fcbf125a65f7bb4504c9b",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_8e22a",
                    table="licensing_showing",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="stabilityreport",
            name="equipment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="stability_reports",
                to="licensing.equipment",
            ),
        ),
        migrations.AddField(
            model_name="station",
            name="showing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="stations", to="licensing.showing"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="terraintile",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="ed499f35839bb901ed942bb8adc83d0d2d081dc4",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_a5199",
                    table="licensing_terraintile",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="trace",
            name="equipment",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="traces", to="licensing.equipment"
            ),
        ),
        migrations.AddField(
            model_name="transmitter",
            name="station",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="transmitters",
                to="licensing.station",
            ),
        ),
        migrations.AddField(
            model_name="waiver",
            name="record",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="waivers", to="licensing.record"
            ),
        ),
        migrations.AddField(
            model_name="revision",
            name="application",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="revisions",
                to="licensing.application",
            ),
        ),
        migrations.AddField(
            model_name="licenceversion",
            name="application",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.application",
            ),
        ),
        migrations.AddField(
            model_name="application",
            name="amends",
            field=models.ForeignKey(
                help_text="Set on the draft of an amendment.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="amendments",
                to="licensing.application",
            ),
        ),
        migrations.AddField(
            model_name="application",
            name="base_showing",
            field=models.ForeignKey(
                help_text="The licence as it stood when this was drafted.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.showing",
            ),
        ),
        migrations.AddField(
            model_name="application",
            name="consented_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="application",
            name="remainder",
            field=models.ForeignKey(
                help_text="What a partition or disaggregation leaves.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.showing",
            ),
        ),
        migrations.AddField(
            model_name="application",
            name="revision",
            field=models.ForeignKey(
                help_text="The latest.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.revision",
            ),
        ),
        migrations.AddField(
            model_name="checkstate",
            name="latest_run",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="licensing.checkrun",
            ),
        ),
        migrations.AddField(
            model_name="licenceversion",
            name="licence",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="versions", to="licensing.licence"
            ),
        ),
        migrations.AddField(
            model_name="case",
            name="licence",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="cases", to="licensing.licence"
            ),
        ),
        migrations.AddField(
            model_name="assignedchannel",
            name="licence",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="assignments",
                to="licensing.licence",
            ),
        ),
        migrations.AddField(
            model_name="application",
            name="base_licence",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="applications",
                to="licensing.licence",
            ),
        ),
        migrations.AddField(
            model_name="application",
            name="granted_licence",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="grants",
                to="licensing.licence",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="auditentry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="d99d909892222a67c92454e34d2b75d1c266d4b7",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_acd07",
                    table="licensing_auditentry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="auditentry",
            trigger=pgtrigger.compiler.Trigger(
                name="never_emptied",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'The audit log cannot be emptied';",
                    hash="699635a7f269f237bb57e91c207822848af205cf",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_emptied_07d9c",
                    table="licensing_auditentry",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="checkrequest",
            index=models.Index(fields=["priority", "id"], name="check_request_order"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="checkrun",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="10df714a231f0878ea516303d531d3b3959ffe81",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_96f37",
                    table="licensing_checkrun",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(
                condition=models.Q(("awaits_relay", True)),
                fields=["is_bulk", "id"],
                name="event_awaits_relay",
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(
                condition=models.Q(("awaits_notifier", True)), fields=["id"], name="event_awaits_notifier"
            ),
        ),
        migrations.AddConstraint(
            model_name="event",
            constraint=models.UniqueConstraint(
                condition=models.Q(("once", ""), _negated=True),
                fields=("once",),
                name="reminder_is_sent_once",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="message",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="6c7d907f82694b358eb055e4169985e12dc92b6c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_b6314",
                    table="licensing_message",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="notification",
            index=models.Index(
                condition=models.Q(("mail_due_at", None), _negated=True),
                fields=["mail_due_at"],
                name="mail_due",
            ),
        ),
        migrations.AddConstraint(
            model_name="notification",
            constraint=models.UniqueConstraint(fields=("event", "user"), name="one_notification_an_event"),
        ),
        migrations.AddConstraint(
            model_name="membership",
            constraint=models.UniqueConstraint(
                fields=("user", "organisation"), name="one_role_in_an_organisation"
            ),
        ),
        migrations.AddConstraint(
            model_name="equipment",
            constraint=models.UniqueConstraint(
                models.F("organisation"),
                django.db.models.functions.text.Lower("name"),
                name="equipment_name_is_unique",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="referenceversion",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="ba7ce97c4aaea5d1699acd6e5324c3840533b031",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_6429d",
                    table="licensing_referenceversion",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="reviewdecision",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="e8bb051a98d814ebd1ed883cfba0c71c4be62614",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_f2dde",
                    table="licensing_reviewdecision",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pastfinding",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="69995b7c4a610a0ce939efa07f1a932eb36ed7ce",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_39681",
                    table="licensing_pastfinding",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="finding",
            index=models.Index(
                condition=models.Q(("applies", True)),
                fields=["record", "gravity", "id"],
                name="finding_order",
            ),
        ),
        migrations.AddIndex(
            model_name="finding",
            index=models.Index(
                condition=models.Q(("applies", True), ("gravity__lt", 3)),
                fields=["record", "check_name", "gravity", "id"],
                name="finding_troubles",
            ),
        ),
        migrations.AddConstraint(
            model_name="finding",
            constraint=models.UniqueConstraint(
                fields=("record", "check_name", "station"), name="finding_identity"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="stabilityreport",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="476c418212ee29629047de5312a9499264ae00e3",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_31511",
                    table="licensing_stabilityreport",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="station",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="71acd3bb007fc92850142d9bc20145f58a2d78d7",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_67a88",
                    table="licensing_station",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="trace",
            trigger=pgtrigger.compiler.Trigger(
                name="measurements_stay",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."equipment_id" IS DISTINCT FROM (NEW."equipment_id") OR OLD."name" IS DISTINCT FROM (NEW."name") OR OLD."carrier_hz" IS DISTINCT FROM (NEW."carrier_hz") OR OLD."power_w" IS DISTINCT FROM (NEW."power_w") OR OLD."rbw_hz" IS DISTINCT FROM (NEW."rbw_hz") OR OLD."path_loss_db" IS DISTINCT FROM (NEW."path_loss_db") OR OLD."points" IS DISTINCT FROM (NEW."points") OR OLD."created_at" IS DISTINCT FROM (NEW."created_at"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="b4271e2f51a931eda639712207f422e114a6c4d6",
                    operation="UPDATE",
                    pgid="pgtrigger_measurements_stay_176b2",
                    table="licensing_trace",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transmitter",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="79819e99aaa12fb9ae09cba2aae863e80b4b1c07",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_515a7",
                    table="licensing_transmitter",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="revision",
            constraint=models.UniqueConstraint(
                fields=("application", "number"), name="revision_number_is_unique"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="revision",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="0fd7f597f71fd451b5be20423fbf8936b5158b1c",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_14500",
                    table="licensing_revision",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="licenceversion",
            constraint=models.UniqueConstraint(fields=("licence", "number"), name="version_number_is_unique"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="licenceversion",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="774fa5c4bd4832730c9124cc135301613277df50",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_ee918",
                    table="licensing_licenceversion",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.UniqueConstraint(
                condition=models.Q(("closed_at", None)), fields=("licence",), name="one_open_case_a_licence"
            ),
        ),
        migrations.AddConstraint(
            model_name="assignedchannel",
            constraint=django.contrib.postgres.constraints.ExclusionConstraint(
                expressions=[("channel", "="), ("market", "="), ("counties", "&&")],
                name="channel_has_one_holder_in_a_market",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignedchannel",
            constraint=models.UniqueConstraint(
                condition=models.Q(("counties__startswith__gt", 0)),
                fields=("channel", "counties"),
                name="channel_has_one_holder_in_a_county",
            ),
        ),
    ]
