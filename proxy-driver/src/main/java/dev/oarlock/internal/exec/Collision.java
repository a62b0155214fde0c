package dev.oarlock.internal.exec;

import dev.oarlock.internal.key.RecordKey;

/** A locked record that a statement got to. */
record Collision(RowGroup group, RecordKey record) {}
