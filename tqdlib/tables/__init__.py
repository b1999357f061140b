"""Our stats and other tools' tables, in and out."""
