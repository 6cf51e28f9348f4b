/** The console's own address, which is also the server's. It ends in a slash. */
export const ADDRESS = new URL('.', document.baseURI).href;
