/**
 * What Flyway needs to know. It is not in the driver's jar because Flyway fails on a plugin that it
 * cannot load, which that jar would cause wherever Flyway's PostgreSQL module is not beside it.
 */
@NullMarked
package dev.oarlock.internal.flyway;

import org.jspecify.annotations.NullMarked;
