/**
 * What a statement reads and writes, column by column, worked out once for all its executions on a
 * connection.
 *
 * <p>It may use {@code exec} and the packages that that uses.
 */
@NullMarked
package dev.oarlock.internal.lostupdate.statement;

import org.jspecify.annotations.NullMarked;
