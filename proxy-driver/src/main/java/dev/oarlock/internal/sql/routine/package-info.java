/**
 * Analyses the bodies of functions, procedures and rules. It may use all the rest of {@code sql}.
 */
@NullMarked
package dev.oarlock.internal.sql.routine;

import org.jspecify.annotations.NullMarked;
