/** What all of a JVM's connections to one database share, and who those connections are. */
@NullMarked
package dev.oarlock.internal.database;

import org.jspecify.annotations.NullMarked;
