/** From SQL text to the tables, rows and routines that it names. Knows no JDBC and no locks. */
@NullMarked
package dev.oarlock.internal.sql;

import org.jspecify.annotations.NullMarked;
