"""The support data that a job supplies: accuracy, shear, diagnostic points and areas."""
