"""The flat settings, presets and stages of earlier releases, turned into recipes. You need not read any of it."""
