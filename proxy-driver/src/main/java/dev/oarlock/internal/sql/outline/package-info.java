/**
 * Finds which names in a query are tables, with JSqlParser. It may use {@code sql.syntax} and those
 * that it uses.
 */
@NullMarked
package dev.oarlock.internal.sql.outline;

import org.jspecify.annotations.NullMarked;
