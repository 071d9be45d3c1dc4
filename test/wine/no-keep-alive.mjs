// Preloaded under Wine 8, which lacks the socket option behind TCP keep-alive and so fails every connection of fetch.
import { Socket } from "node:net";

Socket.prototype.setKeepAlive = function () {
  return this;
};
