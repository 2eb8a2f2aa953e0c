"""The SPC language: parser, immutable Spec, writer, vocabulary and templates."""
