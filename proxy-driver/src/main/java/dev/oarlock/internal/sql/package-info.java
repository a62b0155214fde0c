/**
 * From SQL text to the tables, rows and routines that it names. {@link
 * dev.oarlock.internal.sql.ParsedSql} is the way in.
 *
 * <p>It may use its sub-packages, except {@code sql.routine}. None of them knows JDBC, the
 * catalogue or locks.
 */
@NullMarked
package dev.oarlock.internal.sql;

import org.jspecify.annotations.NullMarked;
