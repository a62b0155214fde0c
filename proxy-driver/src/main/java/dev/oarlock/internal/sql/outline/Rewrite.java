package dev.oarlock.internal.sql.outline;

/** What the parser gets instead of the tokens from some position up to another. */
record Rewrite(String text, int end) {}
