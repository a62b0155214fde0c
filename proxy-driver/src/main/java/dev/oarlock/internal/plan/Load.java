package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.sql.PlainSelect;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A plain SELECT under {@code lock_on_read}.
 *
 * @param keyNames what the key's columns are called in the statement
 * @param versioned whether the statement can select the version of each row
 * @param keys set if the statement's values may tell the key
 */
public record Load(
    Relation table,
    KeyDefinition key,
    List<String> keyNames,
    boolean versioned,
    PlainSelect select,
    @Nullable KeySource keys) {}
