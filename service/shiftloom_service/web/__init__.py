"""The service over HTTP. `server.py` puts the API of `routes/` and the page of `board/` behind the middleware."""
