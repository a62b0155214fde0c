/**
 * Tells the kinds of statement apart, and analyses all but the queries. It may use {@code
 * sql.query} and those that it uses.
 */
@NullMarked
package dev.oarlock.internal.sql.statement;

import org.jspecify.annotations.NullMarked;
