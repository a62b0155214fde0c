/**
 * SQL as text: splitting it into tokens, quoting, and splicing. It uses no other package of {@code
 * sql}.
 */
@NullMarked
package dev.oarlock.internal.sql.text;

import org.jspecify.annotations.NullMarked;
