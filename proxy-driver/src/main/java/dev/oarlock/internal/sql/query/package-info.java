/**
 * Analyses SELECT, INSERT, UPDATE, DELETE and MERGE. It may use {@code sql.outline} and those that
 * it uses.
 */
@NullMarked
package dev.oarlock.internal.sql.query;

import org.jspecify.annotations.NullMarked;
