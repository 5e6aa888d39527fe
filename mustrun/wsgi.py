from django.core.handlers.wsgi import WSGIHandler
from django.urls import get_resolver

from mustrun.installation import loading, start_django

start_django()

with loading():
    from mustrun.oversize import measuring_chunked_bodies

    application = measuring_chunked_bodies(WSGIHandler())
    # Build the routes now, so that the first visitor does not wait for them.
    get_resolver().check()
