/**
 * How the driver, the data source and the agent get to the wrappers. Nothing here links against
 * pgjdbc, since under the agent there can be several of those and only one of this.
 */
@NullMarked
package dev.oarlock.internal.connect;

import org.jspecify.annotations.NullMarked;
