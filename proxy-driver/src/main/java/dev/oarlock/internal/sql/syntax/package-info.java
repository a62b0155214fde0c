/**
 * Reading names, clauses and operands from tokens. It may use {@code sql.text} and {@code
 * sql.shape}.
 */
@NullMarked
package dev.oarlock.internal.sql.syntax;

import org.jspecify.annotations.NullMarked;
