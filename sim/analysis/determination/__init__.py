"""Attitude determination from telemetry alone, after Miglin, Champion, Lemos and Tran."""
