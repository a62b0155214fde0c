/** What Oarlock asks of the server, and how it asks without disturbing the application. */
@NullMarked
package dev.oarlock.internal.postgres;

import org.jspecify.annotations.NullMarked;
