"""The pages that only the sandbox has: its front page's lists, and the API explorer.

`ees demo` adds them to the portal with `pages.add_to`. The explorer is the portal's only page with
JavaScript: Swagger UI, from the flask-swagger-ui package.
"""
