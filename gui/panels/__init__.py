"""The operator's panels: status, alerts, timeline and gallery."""
