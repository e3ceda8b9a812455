// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_COMMON_SERVICE_WORKER_WORKER_CLIENT_TOKEN_H_
#define CONTENT_COMMON_SERVICE_WORKER_WORKER_CLIENT_TOKEN_H_

#include <optional>
#include <string_view>

#include "base/unguessable_token.h"
#include "content/common/content_export.h"

namespace content {

// Returns the token that stands in for a `fetch_window_id` in the requests of
// the worker whose service worker client has the UUID `client_id`.
CONTENT_EXPORT std::optional<base::UnguessableToken> GetWorkerClientToken(
    std::string_view client_id);

}  // namespace content

#endif  // CONTENT_COMMON_SERVICE_WORKER_WORKER_CLIENT_TOKEN_H_
