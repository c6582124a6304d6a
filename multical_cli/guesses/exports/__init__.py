"""What the exports of survey tools say of their own columns. It comes before any guess from the values."""
