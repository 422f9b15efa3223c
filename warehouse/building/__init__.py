"""The stages of a build, from a project's files to a published warehouse."""
