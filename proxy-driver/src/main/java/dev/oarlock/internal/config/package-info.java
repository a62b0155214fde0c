/**
 * Settings and profiles. {@link dev.oarlock.internal.config.Setting} is the one table of what can
 * be set, {@link dev.oarlock.internal.config.ConnectionRequest} gathers values from their sources,
 * and {@link dev.oarlock.internal.config.Settings} answers for one connection.
 */
@NullMarked
package dev.oarlock.internal.config;

import org.jspecify.annotations.NullMarked;
