import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from mustrun.oversize import measuring_chunked_bodies

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "mustrun.settings")
application = measuring_chunked_bodies(get_wsgi_application())
# Build the routes now, so that the first visitor does not wait for them.
get_resolver().check()
# What is loaded by now lives as long as the process. Sparing it garbage collection saves pauses of over 100 ms.
gc.freeze()
