"""All that reads an older format. A character is upgraded before any work on it, so no other code meets one."""
