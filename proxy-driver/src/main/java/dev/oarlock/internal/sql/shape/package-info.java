/**
 * The result of analysis: what a statement reads, writes and does to its session. It may use {@code
 * sql.text}.
 */
@NullMarked
package dev.oarlock.internal.sql.shape;

import org.jspecify.annotations.NullMarked;
