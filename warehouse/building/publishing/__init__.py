"""Describes the finished warehouse, and puts it in place of the previous one."""
