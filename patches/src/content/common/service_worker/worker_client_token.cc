// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "content/common/service_worker/worker_client_token.h"

#include <string>

#include "base/strings/string_util.h"

namespace content {

std::optional<base::UnguessableToken> GetWorkerClientToken(
    std::string_view client_id) {
  std::string digits;
  base::RemoveChars(client_id, "-", &digits);
  return base::UnguessableToken::DeserializeFromString(
      base::ToUpperASCII(digits));
}

}  // namespace content
