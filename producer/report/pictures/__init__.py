"""Quick-looks: small pictures of large images, made in bounded memory."""
