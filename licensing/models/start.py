from django.db import models


class StartKey(models.Model):
    """The secret of the link that `serve` prints, which shows that its bearer can read the terminal."""

    digest = models.CharField(max_length=64, unique=True, help_text="SHA-256. The key is never stored.")
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"start key {self.pk}"
